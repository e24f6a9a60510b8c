"""Measurements of speed and sample cost. Run them with `make benchmark`."""
