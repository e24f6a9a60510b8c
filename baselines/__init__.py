"""The five methods that the paper compares LinFACT with, compiled and with optional batching."""
