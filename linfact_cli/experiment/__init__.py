"""From a config to result files: schema, registry, plan, parallel run and store."""
