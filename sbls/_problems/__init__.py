"""The kinds of problem, and the model builder."""
