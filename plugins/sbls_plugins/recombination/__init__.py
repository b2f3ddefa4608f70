"""Recombination as set neighborhoods."""

import sbls
from sbls_plugins.recombination._crossovers import PartitionCrossover
from sbls_plugins.recombination._genetic import Crossover, Decomposition
from sbls_plugins.recombination._repair import Repair

__all__ = ["Crossover", "Decomposition", "PartitionCrossover", "Repair"]


@sbls.hookimpl
def sbls_set_neighborhoods() -> list[type[sbls.SetNeighborhood]]:
    return [Crossover, Decomposition, PartitionCrossover]
