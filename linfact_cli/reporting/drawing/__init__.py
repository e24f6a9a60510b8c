"""Turning a chart into a figure."""
