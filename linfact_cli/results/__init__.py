"""The files of a results folder: what the runner writes and the figures and report read."""
