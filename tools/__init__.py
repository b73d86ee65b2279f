"""The scripts behind the Makefile, and the book's Sphinx extension."""
