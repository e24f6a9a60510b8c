"""The LinFACT family: one round loop, and a strategy for each variant."""
