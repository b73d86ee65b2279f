"""Files, downloads and data sets. No model imports these."""
