"""Readers for the field's file formats."""

import sbls
from sbls_plugins.formats._clauses import CNF, MCNF, WCNF
from sbls_plugins.formats._coloring import Coloring
from sbls_plugins.formats._flow_shop import FlowShop
from sbls_plugins.formats._items import Items
from sbls_plugins.formats._knapsack import MOBKP, MKnap, VOptLib, Zitzler
from sbls_plugins.formats._lp import LP
from sbls_plugins.formats._lp_solve import LPSolve
from sbls_plugins.formats._mocobench import MUBQP, RMNK
from sbls_plugins.formats._mps import MPS
from sbls_plugins.formats._opb import OPB, WBO
from sbls_plugins.formats._qap import MQAP, QAPLIB
from sbls_plugins.formats._quadratic import BQP, Gset
from sbls_plugins.formats._tsplib import TSP

__all__ = [
    "BQP",
    "CNF",
    "LP",
    "MCNF",
    "MOBKP",
    "MPS",
    "MQAP",
    "MUBQP",
    "OPB",
    "QAPLIB",
    "RMNK",
    "TSP",
    "WBO",
    "WCNF",
    "Coloring",
    "FlowShop",
    "Gset",
    "Items",
    "LPSolve",
    "MKnap",
    "VOptLib",
    "Zitzler",
]


@sbls.hookimpl
def sbls_readers() -> list[type[sbls.Reader]]:
    return [globals()[name] for name in __all__]
