"""A black box's constraints, from the tuples that users write."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from sbls._base.errors import InputError
from sbls._base.parameters import coerce

Constraints = Mapping[str, Sequence[Any]] | Sequence[Sequence[Any]]
_FORM = '(function, "<=", bound), with "<=", ">=", "==" or "in" and a pair of bounds'


@dataclass(frozen=True)
class Constraint:
    """``low <= value <= high``. With no function, the objectives' function returns the value."""

    name: str
    function: Callable[..., Any] | None
    low: float
    high: float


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
    if comparison == "in":
        low, high = coerce(f"the pair of bounds of {label}", parts[1], tuple[float, float])
        if low > high:
            raise InputError(f"the lower bound of {label} is above its upper bound")
    else:
        bound = coerce(f"the bound of {label}", parts[1], float)
        low = -math.inf if comparison == "<=" else bound
        high = math.inf if comparison == ">=" else bound
    return Constraint(name, function, low - tolerance, high + tolerance)
