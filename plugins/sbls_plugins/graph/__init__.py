"""The search on models that are graphs of array operations."""
