"""The element-wise operations of a graph: their values, and bounds on them.

Each has numpy's name and meaning, except that a result which is not finite is 0.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sbls._base.types import Array, Floats

_LEAST_LOG = -745.0  # below that of the least positive double


class Bounds(NamedTuple):
    """For each of some cells: its least and greatest value, and whether it is a whole number."""

    low: Floats
    high: Floats
    whole: Array

    def at(self, cells: Array | slice) -> "Bounds":
        """Those of ``cells``, in their shape."""
        return Bounds(self.low[cells], self.high[cells], self.whole[cells])

    @property
    def reach(self) -> Floats:
        """The greatest absolute value."""
        return np.maximum(-self.low, self.high)


def _hull(whole: Array | bool, *values: Floats) -> Bounds:
    corners = np.array(np.broadcast_arrays(*values))
    corners[np.isnan(corners)] = 0  # as 0 * inf, where the infinity is never reached
    return Bounds(
        corners.min(axis=0), corners.max(axis=0), np.broadcast_to(whole, corners[0].shape)
    )


def _unless(unknown: Array, known: Bounds, low: Floats | float, high: Floats | float) -> Bounds:
    return Bounds(
        np.where(unknown, low, known.low), np.where(unknown, high, known.high), known.whole
    )


def _corners(function: Callable[..., Floats], a: Bounds, b: Bounds, whole: Array | bool) -> Bounds:
    return _hull(whole, *(function(u, v) for u in a[:2] for v in b[:2]))


def _spans_zero(a: Bounds) -> Array:
    return (a.low <= 0) & (a.high >= 0)


def _multiply(a: Bounds, b: Bounds) -> Bounds:
    return _corners(np.multiply, a, b, a.whole & b.whole)


def _divide(a: Bounds, b: Bounds) -> Bounds:
    reach = np.where(b.whole, a.reach, np.inf)
    low = np.where((a.low >= 0) & (b.low >= 0), 0, -reach)
    return _unless(_spans_zero(b), _corners(np.divide, a, b, False), low, reach)


def _floor_divide(a: Bounds, b: Bounds) -> Bounds:
    low, high, _ = _divide(a, b)
    # Of reals, 1 // 0.1 is 9, though 1 / 0.1 is 10.
    return _hull(True, np.floor(low) - ~(a.whole & b.whole), np.floor(high))


def _remainder(a: Bounds, b: Bounds) -> Bounds:
    whole = a.whole & b.whole
    return Bounds(np.minimum(b.low + whole, 0), np.maximum(b.high - whole, 0), whole)


def _power(a: Bounds, b: Bounds) -> Bounds:
    whole = a.whole & b.whole & (b.low >= 0)
    size = _absolute(a)
    least, most, _ = _corners(np.power, size, b, whole)
    even = (b.low == b.high) & (b.low % 2 == 0)
    low = np.where((size.low == 0) & (b.low < 0), 0, least)
    return Bounds(np.where((a.low >= 0) | even, low, -most), most, whole)


def _absolute(a: Bounds) -> Bounds:
    return Bounds(np.maximum(np.maximum(a.low, -a.high), 0), a.reach, a.whole)


def _extreme(function: np.ufunc) -> Callable[[Bounds, Bounds], Bounds]:
    return lambda a, b: Bounds(function(a.low, b.low), function(a.high, b.high), a.whole & b.whole)


def _rising(function: np.ufunc, whole: bool = False) -> Callable[[Bounds], Bounds]:
    return lambda a: _hull(whole, function(a.low), function(a.high))


def _exp(a: Bounds) -> Bounds:
    bounds = _rising(np.exp)(a)
    return _unless(np.isinf(bounds.high), bounds, 0, np.inf)


def _log(a: Bounds) -> Bounds:
    bounds = _rising(np.log)(a)
    return _unless(a.low <= 0, bounds, np.where(a.whole, 0, _LEAST_LOG), np.maximum(bounds.high, 0))


def _wave(a: Bounds) -> Bounds:
    return _hull(False, np.ones_like(a.low), -np.ones_like(a.low))


def _truth(sure: Array, possible: Array) -> Bounds:
    return Bounds(sure.astype(float), possible.astype(float), np.ones(sure.shape, bool))


def _equal(a: Bounds, b: Bounds) -> Bounds:
    return _truth((a.low == b.high) & (a.high == b.low), (a.low <= b.high) & (b.low <= a.high))


def _not_equal(a: Bounds, b: Bounds) -> Bounds:
    low, high, whole = _equal(a, b)
    return Bounds(1 - high, 1 - low, whole)


def _where(_: Bounds, a: Bounds, b: Bounds) -> Bounds:
    return _hull(a.whole & b.whole, a.low, a.high, b.low, b.high)


BOUNDS: dict[str, Callable[..., Bounds]] = {
    "multiply": _multiply,
    "divide": _divide,
    "floor_divide": _floor_divide,
    "remainder": _remainder,
    "power": _power,
    "minimum": _extreme(np.minimum),
    "maximum": _extreme(np.maximum),
    "equal": _equal,
    "not_equal": _not_equal,
    "less": lambda a, b: _truth(a.high < b.low, a.low < b.high),
    "less_equal": lambda a, b: _truth(a.high <= b.low, a.low <= b.high),
    "where": _where,
    "absolute": _absolute,
    "floor": _rising(np.floor, whole=True),
    "rint": _rising(np.rint, whole=True),
    "sqrt": _rising(np.sqrt),
    "exp": _exp,
    "log": _log,
    "tanh": _rising(np.tanh),
    "sin": _wave,
    "cos": _wave,
}
"""For each operation, the bounds of its result from those of its operands."""


def apply(operation: str, *operands: Floats) -> Floats:
    """The values of an operation."""
    values = np.asarray(getattr(np, operation)(*operands), np.float64)
    return np.where(np.isfinite(values), values, 0.0)
