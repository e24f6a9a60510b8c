"""From a config to result files."""
