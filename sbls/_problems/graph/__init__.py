"""Problems that are a graph of array operations."""
