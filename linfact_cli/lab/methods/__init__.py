"""The three ways to run a campaign. Each rebuilds its state from the notebook, and none writes to it."""
