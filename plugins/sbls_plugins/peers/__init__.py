"""pygmo, pymoo and HiGHS as contestants, on the one loop and under the same budgets."""

import sbls
from sbls_plugins.peers._highs import Highs, HighsSolutions
from sbls_plugins.peers._peer import PeerGenerations
from sbls_plugins.peers._pygmo import PygmoIHS, PygmoMACO, PygmoMOEAD, PygmoNSGA2, PygmoNSPSO
from sbls_plugins.peers._pymoo import PymooNSGA2

__all__ = [
    "Highs",
    "HighsSolutions",
    "PeerGenerations",
    "PygmoIHS",
    "PygmoMACO",
    "PygmoMOEAD",
    "PygmoNSGA2",
    "PygmoNSPSO",
    "PymooNSGA2",
]


@sbls.hookimpl
def sbls_algorithms() -> list[type[sbls.Preset]]:
    return [PygmoNSGA2, PygmoMOEAD, PygmoMACO, PygmoNSPSO, PygmoIHS, PymooNSGA2, Highs]


@sbls.hookimpl
def sbls_set_neighborhoods() -> list[type[sbls.SetNeighborhood]]:
    return [PeerGenerations, HighsSolutions]
