"""Users' numba functions as C functions, which kernels call without the GIL.

numba is loaded only by a user who has it: without such a function nothing here imports it.
"""

import importlib
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from sbls._base.types import Array

RAISED = -1  # what a C function returns in place of a count if the user's one raised,
NOTHING = -2  # if it returned None,
UNFIT = -3  # and if its answer has a form or a size that only the call from Python can handle


def is_compiled(function: object) -> bool:
    """Whether this is a function that numba compiles."""
    if "numba" not in sys.modules:
        return False
    return isinstance(function, importlib.import_module("numba.core.dispatcher").Dispatcher)


def fails_to_compile(function: object, error: Exception) -> bool:
    """Whether an error from a call is numba's refusal of the function, or of its argument."""
    return is_compiled(function) and (
        isinstance(error, importlib.import_module("numba.core.errors").NumbaError)
        or (isinstance(error, TypeError) and str(error).startswith("No matching definition"))
    )


def bridge(function: Any) -> Any:
    """The module that makes C functions of ``function``, or None if it is called from Python."""
    # numba's default pool of threads aborts the process if two threads enter it at once.
    if not is_compiled(function) or function.targetoptions.get("parallel"):
        return None
    return importlib.import_module("sbls._base.numba_bridge")


def on_moves(methods: Sequence[object], arguments: tuple[Any, ...]) -> tuple[Array, list[Any]]:
    """For methods that take ``arguments`` and a move: those in native form, and each C function.

    A method that must be called from Python has None.
    """
    makers = [bridge(method) for method in methods]
    placed = next((maker.place(arguments) for maker in makers if maker), None)
    if placed is None:
        return np.zeros(1, np.int64), [None] * len(methods)
    kind, block = placed
    pairs = zip(makers, methods, strict=True)
    return block, [maker and maker.on_moves(method, kind) for maker, method in pairs]
