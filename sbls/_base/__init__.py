"""Errors, array types and checks of values, which every layer uses."""
