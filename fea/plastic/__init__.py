"""The incremental elastic-plastic solve."""
