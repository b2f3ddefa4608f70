"""Components, their roles, the registry, a run, and the abstract problem."""
