"""Optimal designs: which arms to pull, and in what proportions."""
