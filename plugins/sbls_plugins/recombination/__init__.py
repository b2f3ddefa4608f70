"""Recombination as set neighborhoods."""

import sbls
from sbls_plugins.recombination._crossovers import Crossover, PartitionCrossover

__all__ = ["Crossover", "PartitionCrossover"]


@sbls.hookimpl
def sbls_set_neighborhoods() -> list[type[sbls.SetNeighborhood]]:
    return [Crossover, PartitionCrossover]
