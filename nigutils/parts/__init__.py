"""The model's parts: its options, the autoregression, the variance equation and the transforms."""
