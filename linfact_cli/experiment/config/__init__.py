"""Reading a config: from YAML to checked settings, instances and algorithms."""
