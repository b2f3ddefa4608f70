"""The search on integer linear programs: local search on the rows, and HiGHS."""

import sbls
from sbls_plugins.linear._branching import Subproblems, ZoneProofs
from sbls_plugins.linear._local import ChainExploration, EjectionChain, IteratedChains, RowWeighting
from sbls_plugins.linear._preset import AutoLinear
from sbls_plugins.linear._sweep import Diving, RelaxationSweep

__all__ = [
    "AutoLinear",
    "ChainExploration",
    "Diving",
    "EjectionChain",
    "IteratedChains",
    "RelaxationSweep",
    "RowWeighting",
    "Subproblems",
    "ZoneProofs",
]


@sbls.hookimpl
def sbls_element_neighborhoods() -> list[type[sbls.ElementNeighborhood]]:
    return [EjectionChain]


@sbls.hookimpl
def sbls_set_neighborhoods() -> list[type[sbls.SetNeighborhood]]:
    return [
        ChainExploration,
        Diving,
        IteratedChains,
        RelaxationSweep,
        RowWeighting,
        Subproblems,
        ZoneProofs,
    ]


@sbls.hookimpl
def sbls_algorithms() -> list[type[sbls.Preset]]:
    return [AutoLinear]
