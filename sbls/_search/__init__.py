"""A search from start to end: threads, checkpoints, and the last cut to size."""
