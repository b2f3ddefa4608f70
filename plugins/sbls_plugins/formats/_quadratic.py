"""Lists of ``i j value``: max-cut graphs and QUBO matrices."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import sbls
from sbls.plugin import Array, Floats, LandscapeBuilder, Numbers, Text
from sbls_plugins.formats._common import (
    COMMENTS,
    MAX_COUNT,
    MAX_VARIABLES,
    Index,
    T,
    check_exact,
    confidence,
    first_lines,
    instance,
    warn,
    widths,
)


class _Entries(NamedTuple):
    n: int
    first: Array  # from 0
    second: Array
    values: Floats
    where: Array  # the position of each entry's first token


def _rows(numbers: Numbers, noun: str) -> tuple[int, Floats]:
    n = numbers.integer("the number of variables", 1, MAX_VARIABLES)
    count = numbers.integer(f"the number of {noun}", 0, MAX_COUNT)
    return n, numbers.rows(count, 3, f"the {noun}")


def _entries(numbers: Numbers, noun: str) -> _Entries:
    n, rows = _rows(numbers, noun)
    where = np.arange(numbers.position - rows.size, numbers.position, 3)
    first, second, values = np.ascontiguousarray(rows.T)
    first, second = (numbers.whole(part, where, "an index", 1, n) - 1 for part in (first, second))
    check_exact(numbers, values, where)
    return _Entries(n, first, second, values, where)


def _single(numbers: Numbers, noun: str = "edges") -> _Entries:
    entries = _entries(numbers, noun)
    numbers.finish(f"its {len(entries.values):,} {noun}")
    return entries


def _several(numbers: Numbers, parse: Callable[[Numbers, str], T]) -> list[T]:
    count = numbers.integer("the number of instances", 1, MAX_COUNT)
    instances = [parse(numbers, "entries") for _ in range(count)]
    numbers.finish("the last instance")
    return instances


def _judge_single(text: Text) -> tuple[float, float]:
    """A graph and a lone matrix have one layout. How likely is each? Graphs have no diagonal."""
    if widths(text, 2) != [2, 3]:
        return 0, 0
    opening = re.match(r"(\s*+[#%].*)*+", text.head)
    hints = f"{text.path.name} {opening[0] if opening else ''}".lower()
    sparse = ".sparse" in hints or ("qubo" in hints and "cut" not in hints)
    try:
        _, rows = _rows(numbers := text.numbers(COMMENTS), "edges")
        numbers.finish("the edges")
    except sbls.InputError:
        loops = any(line[:1] == line[1:2] for line in first_lines(text, COMMENTS, 5000)[1:])
        return (0, 0.3) if loops or sparse else (0.3, 0)
    if sparse:
        return 0, 0.9
    if not (rows[:, 0] == rows[:, 1]).any():
        return 0.9, 0
    return (0.9, 0.9) if (np.abs(rows[:, 2]) == 1).all() else (0, 0.9)


class Gset(sbls.Reader):
    """A weighted graph, in which the weight of the cut is maximised."""

    name = "gset"

    @classmethod
    def recognize(cls, text: Text) -> float:
        return _judge_single(text)[0]

    def read(self, text: Text) -> sbls.Landscape:
        n, first, second, weights, _ = _single(text.numbers(COMMENTS))
        builder = LandscapeBuilder(n)
        cut = builder.objectives([True], ["cut"])
        if (weights == np.rint(weights)).all():  # their sums are exact, and are far fewer terms
            degrees = np.bincount(first, weights, n) + np.bincount(second, weights, n)
            builder.linear(cut, np.arange(n), degrees)
        else:
            builder.linear(cut, [first, second], weights)
        builder.pairs(cut, first, second, -2 * weights)
        return builder.build(text.name)


class BQP(sbls.Reader):
    """One triangle of a symmetric matrix Q, for the objective x'Qx.

    Attributes:
        index: Which instance of the file, counted from 0.
        maximize: By default an OR-Library file, which starts with the number of instances, is
            maximised. One that does not is minimised, as in Biq Mac; but MQLib maximises such
            files, so there is a warning unless the name has Biq Mac's ending .sparse.
    """

    name = "bqp"
    index: Index = 0
    maximize: bool | None = None

    @classmethod
    def recognize(cls, text: Text) -> float:
        if widths(text, 3) == [1, 2, 3]:
            return confidence(text, lambda numbers: _several(numbers, _rows), 0.3)
        return _judge_single(text)[1]

    def read(self, text: Text) -> sbls.Landscape:
        numbers = text.numbers(COMMENTS)
        alone = numbers.left_in_line == 2
        instances = [_single(numbers, "entries")] if alone else _several(numbers, _entries)
        (n, first, second, values, where), name = instance(text, instances, self.index)
        keys = np.minimum(first, second) * n + np.maximum(first, second)
        order = np.argsort(keys, kind="stable")
        for repeat in np.sort(order[1:][np.diff(keys[order]) == 0])[:1]:
            raise numbers.error(
                where[repeat],
                f"the pair {first[repeat] + 1}, {second[repeat] + 1} is listed again: "
                "give one triangle of the matrix",
            )
        if alone and self.maximize is None and ".sparse" not in text.path.name.lower():
            message = (
                "the file does not state its direction, and is minimised as in Biq Mac; MQLib's "
                "files are maximised. Give the option maximize as true or false"
            )
            warn(text, None, message)
        builder = LandscapeBuilder(n)
        target = builder.objectives([not alone if self.maximize is None else self.maximize])
        builder.pairs(target, first, second, np.where(first == second, values, 2 * values))
        return builder.build(name)
