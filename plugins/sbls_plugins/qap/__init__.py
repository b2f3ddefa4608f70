"""The quadratic assignment problem and its swap neighborhood."""

import sbls
from sbls_plugins.qap._preset import AutoQap
from sbls_plugins.qap._problem import QapGenerator, QuadraticAssignment
from sbls_plugins.qap._swap import QapSwap

__all__ = ["AutoQap", "QapGenerator", "QapSwap", "QuadraticAssignment"]


@sbls.hookimpl
def sbls_generators() -> list[type[sbls.Generator]]:
    return [QapGenerator]


@sbls.hookimpl
def sbls_element_neighborhoods() -> list[type[sbls.ElementNeighborhood]]:
    return [QapSwap]


@sbls.hookimpl
def sbls_algorithms() -> list[type[sbls.Preset]]:
    return [AutoQap]
