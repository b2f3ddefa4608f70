"""Exports the name by which compiled plugins check their interface version."""
