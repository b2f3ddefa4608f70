"""A result, its files and its tables."""
