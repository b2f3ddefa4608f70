"""Limits, warnings, and the sniffing that formats of bare numbers share."""

import itertools
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Annotated, Protocol, TypeVar

import numpy as np

import sbls
from sbls.plugin import Array, Floats, Numbers, Range, Text

MAX_VARIABLES = 10_000_000
MAX_OBJECTIVES = 64
MAX_COUNT = 2**31 - 1
COMMENTS = "#%"  # in the formats that define none

Index = Annotated[int, Range(0)]
T = TypeVar("T")

_OWN_PACKAGES = (__package__, sbls.read.__module__.rpartition(".")[0])
_NUMBER = re.compile(r"[-+]?(\d++\.?+\d*+|\.\d++)([eE][-+]?\d++)?")


class _Source(Protocol):
    def error(self, line: int | None, message: str) -> sbls.InputError: ...


def warn(text: _Source, line: int | None, message: str) -> None:
    """Warn about a line, or with None about the whole file, at the place of the user's call."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__", "") in _OWN_PACKAGES:
        frame, level = frame.f_back, level + 1
    warnings.warn(str(text.error(line, message)), stacklevel=level)


def first_lines(text: Text, comments: str, count: int) -> list[list[str]]:
    """The tokens of the first lines in the head that are neither blank nor comments."""
    lines = (line.split() for line in text.head.split("\n"))
    return list(itertools.islice((t for t in lines if t and t[0][0] not in comments), count))


def widths(text: Text, count: int) -> list[int]:
    """How many numbers each of the first lines has; 0 for a line that starts with a word."""
    lines = first_lines(text, COMMENTS, count)
    return [len(tokens) if _NUMBER.fullmatch(tokens[0]) else 0 for tokens in lines]


def confidence(text: Text, parse: Callable[[Numbers], object], otherwise: float) -> float:
    """High if every count fits. A file that only starts right is still claimed, as ``otherwise``,
    so that its reader gets to name the faulty line."""
    try:
        parse(text.numbers(COMMENTS))
    except sbls.InputError:
        return otherwise
    return 0.9


def instance(text: Text, instances: Sequence[T], index: int) -> tuple[T, str]:
    """One of the instances in a file, and its name."""
    count = len(instances)
    if index >= count:
        raise text.error(None, f"index must be from 0 to {count - 1} in this file, not {index}")
    return instances[index], text.name if count == 1 else f"{text.name}[{index}]"


def without(text: Text, numbers: Numbers, positions: Array) -> Numbers:
    """The tokens, less some."""
    parts = numbers.values, numbers.kinds, numbers.lines
    return Numbers(text, *(np.delete(part, positions) for part in parts))


def check_exact(numbers: Numbers, values: Floats, where: int | np.ndarray) -> None:
    """Refuse a coefficient that a sum could not hold exactly. ``where`` is as for ``whole``."""
    if not -(2.0**52) < values.min(initial=0) <= values.max(initial=0) < 2.0**52:
        index = int(np.argmax(np.abs(values) >= 2.0**52))
        position = where.flat[index] if isinstance(where, np.ndarray) else where + index
        raise numbers.error(
            int(position),
            f"the coefficient {values.flat[index]:.6g} is too large to hold exactly; "
            "the limit is 2**52 (4.5e15)",
        )
