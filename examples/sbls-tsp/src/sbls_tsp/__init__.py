"""The multi-objective travelling salesman problem for sbls."""

import sbls
from sbls_tsp._problem import RandomTsp, TravellingSalesman
from sbls_tsp._reader import Tsplib
from sbls_tsp._search import AutoTsp, TwoOpt

__all__ = ["AutoTsp", "RandomTsp", "TravellingSalesman", "Tsplib", "TwoOpt"]


@sbls.hookimpl
def sbls_readers() -> list[type[sbls.Reader]]:
    return [Tsplib]


@sbls.hookimpl
def sbls_generators() -> list[type[sbls.Generator]]:
    return [RandomTsp]


@sbls.hookimpl
def sbls_element_neighborhoods() -> list[type[sbls.ElementNeighborhood]]:
    return [TwoOpt]


@sbls.hookimpl
def sbls_algorithms() -> list[type[sbls.Preset]]:
    return [AutoTsp]
