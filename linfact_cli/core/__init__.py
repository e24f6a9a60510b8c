"""The contract between algorithms and the runner, and the linear algebra they share."""
