"""The five methods that the paper compares LinFACT with, and (ST)², compiled and with optional batching."""
