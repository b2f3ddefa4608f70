"""The search of models that are graphs of array operations."""

import sbls
from sbls_plugins.graph._components import (
    ClashTabu,
    GraphMoves,
    IteratedGreedy,
    IteratedThreeOpt,
    WeightedAnnealing,
)
from sbls_plugins.graph._exhaustive import Exhaustive
from sbls_plugins.graph._preset import AutoGraph

__all__ = [
    "AutoGraph",
    "ClashTabu",
    "Exhaustive",
    "GraphMoves",
    "IteratedGreedy",
    "IteratedThreeOpt",
    "WeightedAnnealing",
]


@sbls.hookimpl
def sbls_element_neighborhoods() -> list[type[sbls.ElementNeighborhood]]:
    return [GraphMoves]


@sbls.hookimpl
def sbls_set_neighborhoods() -> list[type[sbls.SetNeighborhood]]:
    return [Exhaustive]


@sbls.hookimpl
def sbls_explorers() -> list[type[sbls.Explorer]]:
    return [WeightedAnnealing, IteratedThreeOpt, IteratedGreedy, ClashTabu]


@sbls.hookimpl
def sbls_algorithms() -> list[type[sbls.Preset]]:
    return [AutoGraph]
