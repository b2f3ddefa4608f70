"""A black box's constraints, from the tuples that users write."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from sbls._base.errors import InputError
from sbls._base.parameters import coerce
from sbls._base.types import Floats

Constraints = Mapping[str, Sequence[Any]] | Sequence[Sequence[Any]]
LARGEST_EXCESS = 1e100  # an infinite value misses its bound by this much
_FORM = '(function, "<=", bound), with "<=", ">=", "==" or "in" and a pair of bounds'


@dataclass(frozen=True)
class Constraint:
    """``lows <= values <= highs``. With no function, the objectives' function returns the values.

    A solution's row has one column for it, which must be from ``low`` to ``high``. That is the
    value itself if there is one value and one pair of bounds. Otherwise it lies beyond a bound by
    the values' total excess or, if they have none, within it by their least slack.
    """

    name: str
    function: Callable[..., Any] | None
    lows: tuple[float, ...]
    highs: tuple[float, ...]

    @property
    def low(self) -> float:
        return self.lows[0] if len(self.lows) == 1 else -math.inf

    @property
    def high(self) -> float:
        return self.highs[0] if len(self.highs) == 1 else 0.0


def parse(constraints: Constraints, tolerance: float) -> list[Constraint]:
    """The checked constraints, with their bounds widened by ``tolerance``."""
    if isinstance(constraints, Mapping):
        named = [(str(name), item) for name, item in constraints.items()]
    elif isinstance(constraints, list | tuple):
        named = [(f"c{index + 1}", item) for index, item in enumerate(constraints)]
    else:
        raise InputError(f"constraints must be a list or dictionary, each item {_FORM}")
    return [_constraint(name, item, tolerance) for name, item in named]


def _constraint(name: str, item: object, tolerance: float) -> Constraint:
    label = f"the constraint {name!r}"
    parts = list(item) if isinstance(item, list | tuple) else []
    function = parts.pop(0) if parts and callable(parts[0]) else None
    if len(parts) != 2:
        raise InputError(f"{label} must be {_FORM}; not {item!r}")
    comparison = coerce(f"the comparison of {label}", parts[0], Literal["<=", ">=", "==", "in"])
    low: Floats | float
    high: Floats | float
    if comparison == "in":
        pair = parts[1].tolist() if isinstance(parts[1], np.ndarray) else parts[1]
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError(f"the bounds of {label} must be a pair, not {pair!r}")
        low, high = (_bounds(f"each bound of {label}", side) for side in pair)
        if len({len(low), len(high)} - {1}) > 1:
            raise InputError(f"{label} has {len(low)} lower bounds and {len(high)} upper ones")
        if (low > high).any():
            raise InputError(f"the lower bound of {label} is above its upper bound")
    else:
        bound = _bounds(f"the bound of {label}", parts[1])
        low = -math.inf if comparison == "<=" else bound
        high = math.inf if comparison == ">=" else bound
    lows, highs = np.broadcast_arrays(low - tolerance, high + tolerance)
    return Constraint(name, function, tuple(lows.tolist()), tuple(highs.tolist()))


def _bounds(label: str, value: Any) -> Floats:
    """One bound for all of a constraint's values, or one for each."""
    several = isinstance(value, list | tuple | range) or np.ndim(value) > 0
    items = np.asarray(value, object).ravel().tolist() if several else [value]
    if not items:
        raise InputError(f"{label} is empty")
    items = [int(item) if isinstance(item, bool | np.bool_) else item for item in items]
    return np.array([coerce(label, item, float) for item in items])
