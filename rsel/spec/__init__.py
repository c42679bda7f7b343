"""The spec: its keys, and reading them from YAML, flags and keyword arguments."""
