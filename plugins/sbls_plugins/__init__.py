"""The components that come with sbls: one subpackage and one entry point for each family."""
