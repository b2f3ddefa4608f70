"""The search on integer linear programs."""
