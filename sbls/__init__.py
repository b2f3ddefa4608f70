"""Multi-objective combinatorial optimisation by set-based local search."""

import importlib
from typing import TYPE_CHECKING, Any

from sbls._algorithm import Algorithm
from sbls._domains import Bits, Integers, Permutations
from sbls._errors import IncompatibleError, InputError, MissingExtraError
from sbls._problem import Problem
from sbls._registry import create, get_include, register
from sbls.hookspecs import hookimpl
from sbls.roles import (
    Acceptance,
    Archive,
    Budget,
    ElementNeighborhood,
    Explorer,
    Generator,
    Indicator,
    Preset,
    Reader,
    Reducer,
    Scalarizer,
    Scheduler,
    SetNeighborhood,
    Space,
    Start,
)

if TYPE_CHECKING:
    from sbls._black_box import BlackBox
    from sbls._files import read, write
    from sbls._landscape import Landscape
    from sbls._model import Constraint, Expression, Model
    from sbls._optimum import is_local_optimum
    from sbls._result import Result, load
    from sbls._search import Search
    from sbls._select import select
    from sbls._solve import solve
    from sbls.study import Study

__version__ = "0.1.0"

__all__ = [
    "Acceptance",
    "Algorithm",
    "Archive",
    "Bits",
    "BlackBox",
    "Budget",
    "Constraint",
    "ElementNeighborhood",
    "Explorer",
    "Expression",
    "Generator",
    "IncompatibleError",
    "Indicator",
    "InputError",
    "Integers",
    "Landscape",
    "MissingExtraError",
    "Model",
    "Permutations",
    "Preset",
    "Problem",
    "Reader",
    "Reducer",
    "Result",
    "Scalarizer",
    "Scheduler",
    "Search",
    "SetNeighborhood",
    "Space",
    "Start",
    "Study",
    "create",
    "get_include",
    "hookimpl",
    "is_local_optimum",
    "load",
    "read",
    "register",
    "select",
    "solve",
    "write",
]

# These are imported on first use, so that importing sbls stays quick.
_HOMES = {
    "BlackBox": "_black_box",
    "Constraint": "_model",
    "Expression": "_model",
    "Landscape": "_landscape",
    "Model": "_model",
    "Result": "_result",
    "Search": "_search",
    "Study": "study",
    "is_local_optimum": "_optimum",
    "load": "_result",
    "read": "_files",
    "select": "_select",
    "solve": "_solve",
    "write": "_files",
}


def __getattr__(name: str) -> Any:
    if name in ("plot", "plugin", "pygmo", "study", "testing"):
        return importlib.import_module(f"sbls.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'sbls' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"sbls.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
