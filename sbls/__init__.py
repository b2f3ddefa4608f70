"""Multi-objective combinatorial optimisation by set-based local search."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from sbls import hookspecs as hookspecs
from sbls import roles as roles
from sbls._base.errors import IncompatibleError, InputError, MissingExtraError
from sbls._base.exports import publish as _publish
from sbls._triplet.algorithm import Algorithm
from sbls._triplet.discovery import get_include
from sbls._triplet.domains import Bits, Choices, Integers, Mixed, Permutations
from sbls._triplet.hookspecs import hookimpl
from sbls._triplet.problem import Problem
from sbls._triplet.registry import create, register
from sbls._triplet.roles import (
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
    from sbls._problems.black_box import BlackBox
    from sbls._problems.files import read, write
    from sbls._problems.landscape import Landscape
    from sbls._problems.model import Constraint, Expression, Model
    from sbls._results.result import Result, load
    from sbls._results.select import select
    from sbls._search.ask_tell import AskTell
    from sbls._search.local_optimum import is_local_optimum
    from sbls._search.search import Search
    from sbls._search.solve import solve
    from sbls.study import Study

__version__ = "0.1.0"

__all__ = [
    "Acceptance",
    "Algorithm",
    "Archive",
    "AskTell",
    "Bits",
    "BlackBox",
    "Budget",
    "Choices",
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
    "Mixed",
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
    "AskTell": "_search.ask_tell",
    "BlackBox": "_problems.black_box",
    "Constraint": "_problems.model",
    "Expression": "_problems.model",
    "Landscape": "_problems.landscape",
    "Model": "_problems.model",
    "Result": "_results.result",
    "Search": "_search.search",
    "Study": "study",
    "is_local_optimum": "_search.local_optimum",
    "load": "_results.result",
    "read": "_problems.files",
    "select": "_results.select",
    "solve": "_search.solve",
    "write": "_problems.files",
}
_publish(__name__, map(globals().get, __all__))


def __getattr__(name: str) -> Any:
    if name in ("plot", "plugin", "pygmo", "study", "testing"):
        return importlib.import_module(f"sbls.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'sbls' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"sbls.{_HOMES[name]}"), name)
    # An import may bring other homes with it, and their objects may be handed out unnamed.
    loaded = [getattr(sys.modules.get(f"sbls.{home}"), key, None) for key, home in _HOMES.items()]
    _publish(__name__, loaded)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
