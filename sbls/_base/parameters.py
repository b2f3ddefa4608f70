"""Checking a parameter's value against its annotation."""

import math
import numbers
import types
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import numpy as np

from sbls._base.errors import InputError, unknown


@dataclass(frozen=True)
class Range:
    """Bounds for a numeric parameter: ``radius: Annotated[int, Range(1, 8)] = 1``.

    Both ends are included, unless ``above`` excludes the lower one.
    """

    low: float = -math.inf
    high: float = math.inf
    above: bool = False

    def check(self, label: str, value: float) -> None:
        """Raise InputError, naming ``label``, if ``value`` is out of range."""
        if value < self.low or (self.above and value == self.low):
            bound = "above" if self.above else "at least"
            raise InputError(f"{label} must be {bound} {self.low:,}, not {value!r}")
        if value > self.high:
            raise InputError(f"{label} must be at most {self.high:,}, not {value!r}")


Count = Annotated[int, Range(1, 2**31 - 1)]
Positive = Annotated[float, Range(0, above=True)]
Fraction = Annotated[float, Range(0, 1)]


class _MismatchError(Exception):
    """The value is of another type than the annotation's."""


def coerce(label: str, value: object, annotation: Any) -> Any:
    """``value`` in the immutable form that ``annotation`` asks for, or an InputError."""
    try:
        return _convert(label, value, annotation)
    except _MismatchError:
        raise InputError(f"{label} must be {wording(annotation)}, not {value!r}") from None


def _convert(label: str, value: Any, annotation: Any) -> Any:
    origin, arguments = get_origin(annotation), get_args(annotation)
    takes_arrays = (origin or annotation) in (np.ndarray, Union, types.UnionType, Any)
    if isinstance(value, np.ndarray | np.generic) and not takes_arrays:
        value = value.tolist()
    if origin is Annotated:
        value = _convert(label, value, arguments[0])
        for bounds in arguments[1:]:
            if isinstance(bounds, Range) and value is not None:
                bounds.check(label, value)
        return value
    if origin in (Union, types.UnionType):
        for option in arguments:
            try:
                return _convert(label, value, option)
            except _MismatchError:
                continue
        raise _MismatchError
    if origin is Literal:
        if isinstance(value, str) and value not in arguments:
            raise InputError(f"{label}: {unknown('value', value, map(str, arguments))}")
        return _demand(value in arguments, value)
    if origin is tuple:
        _demand(isinstance(value, list | tuple | range), value)
        kinds = arguments[:1] * len(value) if arguments[-1] is Ellipsis else arguments
        _demand(len(kinds) == len(value), value)
        return tuple(_convert(label, *pair) for pair in zip(value, kinds, strict=True))
    if annotation in (int, float):
        return _number(value, annotation)
    if hasattr(annotation, "_named") and isinstance(value, str | Mapping):
        return annotation._named(value)
    kind = origin or annotation
    return _demand(kind is Any or not isinstance(kind, type) or isinstance(value, kind), value)


def _number(value: Any, kind: type) -> Any:
    _demand(isinstance(value, numbers.Real) and not isinstance(value, bool), value)
    try:
        _demand(math.isfinite(value) and (kind is float or value == int(value)), value)
    except OverflowError:
        raise _MismatchError from None
    return kind(value)


def _demand(holds: bool, value: Any) -> Any:
    if not holds:
        raise _MismatchError
    return value


def wording(annotation: Any) -> str:
    """What an annotation asks for, as a message says it."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return wording(arguments[0])
    if origin in (Union, types.UnionType):
        return " or ".join(map(wording, arguments))
    if origin is Literal:
        return "one of " + ", ".join(map(repr, arguments))
    if origin is tuple:
        return f"a list (each item {wording(arguments[0])})"
    if hasattr(annotation, "role"):
        return f"a component in the role {annotation.role!r}"
    words = {int: "a whole number", float: "a finite number", bool: "true or false", str: "text"}
    if annotation is type(None):
        return "None"
    return words.get(annotation) or f"a {getattr(origin or annotation, '__name__', annotation)}"
