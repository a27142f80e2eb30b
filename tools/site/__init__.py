"""Builds _site/ from the notebooks. See __main__.py for the steps."""
