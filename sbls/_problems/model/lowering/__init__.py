"""From a model's expressions to the most special problem that holds them."""
