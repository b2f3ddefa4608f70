"""Knapsack formats. All profits are maximised, and no weight may pass its capacity."""

import re

import numpy as np

import sbls
from sbls.plugin import Floats, LandscapeBuilder, Numbers, Text
from sbls_plugins.formats._common import (
    COMMENTS,
    MAX_COUNT,
    MAX_OBJECTIVES,
    MAX_VARIABLES,
    Index,
    confidence,
    instance,
    widths,
)

# Profits [objectives, n], weights [constraints, n] and capacities.
Knapsack = tuple[Floats, Floats, Floats]

# Where the problems of mknap2.txt start, after its pages of explanation.
_TITLED = re.compile(r"(?im)^[ \t]*+problem[ \t]++\S++[\s+]++\d++[ \t]++\d++[ \t]*+$")


def _build(knapsack: Knapsack, name: str) -> sbls.Landscape:
    profits, weights, capacities = knapsack
    items = np.arange(profits.shape[1])
    builder = LandscapeBuilder(len(items))
    builder.linear(builder.objectives([True] * len(profits))[:, None], items, profits)
    names = ["capacity"] if len(capacities) == 1 else "capacity"
    builder.linear(builder.constraints(upper=capacities, names=names)[:, None], items, weights)
    return builder.build(name)


class Zitzler(sbls.Reader):
    """Zitzler and Thiele's multi-objective knapsacks: a chosen item goes into every knapsack."""

    name = "zitzler"

    @classmethod
    def recognize(cls, text: Text) -> float:
        return bool(re.match(r"(?i)\s*knapsack\s+problem\s+specification", text.head))

    def read(self, text: Text) -> sbls.Landscape:
        line, title = next(text.lines(), (1, ""))
        sizes = re.search(r"(?i)\(\s*(\d{1,18})\s+knapsacks?\s*,\s*(\d{1,18})\s+items?", title)
        if sizes is None:
            raise text.error(line, "the title must give the sizes, as in (2 knapsacks, 100 items)")
        count, n = int(sizes[1]), int(sizes[2])
        if not (1 <= count <= MAX_OBJECTIVES and 1 <= n <= MAX_VARIABLES):
            raise text.error(
                line, f"the limits are {MAX_OBJECTIVES} knapsacks and {MAX_VARIABLES:,} items"
            )
        words = ("knapsack", "capacity", "item", "weight", "profit", ":", "=")
        numbers = text.numbers(COMMENTS, words=words, after=line)
        where = np.flatnonzero(numbers.kinds <= 5)
        size = 4 + 6 * n  # labels alternate with their numbers
        rank = np.arange(min(len(where), count * size)) % size
        expected = np.where(rank % 2, 0, np.where(rank < 4, rank // 2 + 1, (rank - 4) % 6 // 2 + 3))
        for index in np.flatnonzero(numbers.kinds[where[: len(rank)]] != expected)[:1]:
            what = repr(words[expected[index] - 1]) if expected[index] else "a number"
            raise numbers.error(where[index], f"{what} is expected here, with {n:,} items")
        if len(where) != count * size:
            early = len(where) < count * size
            raise numbers.error(
                len(numbers.values) if early else where[count * size],
                f"the file {'ends before' if early else 'goes on after'} item {n:,} of "
                f"knapsack {count}",
            )
        values = numbers.values[where[1::2]].reshape(count, -1)
        for sack, item in np.argwhere(values[:, 2::3] != np.arange(1, n + 1))[:1]:
            raise numbers.error(where[sack * size + 5 + 6 * item], f"item {item + 1} is expected")
        return _build((values[:, 4::3], values[:, 3::3], values[:, 1]), text.name)


class MOBKP(sbls.Reader):
    """A multi-objective knapsack with one capacity, perhaps followed by its front."""

    name = "mobkp"

    @classmethod
    def recognize(cls, text: Text) -> float:
        shape = widths(text, 3)
        return confidence(text, cls._parse, 0.3) if shape[:2] == [2, 1] and shape[-1] > 1 else 0

    @staticmethod
    def _parse(numbers: Numbers) -> Knapsack:
        n = numbers.integer("the number of items", 1, MAX_VARIABLES)
        count = numbers.integer("the number of objectives", 1, MAX_OBJECTIVES)
        capacity = numbers.take(1, "the capacity")
        items = numbers.rows(n, count + 1, "the items").T
        if numbers.left_in_line > 1 and numbers.lines[0] != numbers.lines[-1]:
            numbers.finish(f"its {n:,} items")
        if numbers.left:
            points = numbers.integer("the size of the front", 0, MAX_COUNT)
            numbers.rows(points, count, "the front")
            numbers.finish("the front")
        return items[1:], items[:1], capacity

    def read(self, text: Text) -> sbls.Landscape:
        return _build(self._parse(text.numbers(COMMENTS)), text.name)


class VOptLib(sbls.Reader):
    """A knapsack of vOptLib's UKP collection."""

    name = "voptlib"

    @classmethod
    def recognize(cls, text: Text) -> float:
        return confidence(text, cls._parse, 0.3) if widths(text, 3) == [1, 1, 1] else 0

    @staticmethod
    def _parse(numbers: Numbers) -> Knapsack:
        n = numbers.integer("the number of items", 1, MAX_VARIABLES)
        count = numbers.integer("the number of objectives", 1, MAX_OBJECTIVES)
        numbers.integer("the number of constraints", 1, 1)
        profits = numbers.take(count * n, "the profits").reshape(count, n)
        weights, capacity = numbers.take(n, "the weights"), numbers.take(1, "the capacity")
        numbers.finish("the capacity")
        return profits, weights[None], capacity

    def read(self, text: Text) -> sbls.Landscape:
        return _build(self._parse(text.numbers(COMMENTS)), text.name)


class MKnap(sbls.Reader):
    """OR-Library's multidimensional knapsacks, in the layouts of mknap1 and of mknap2.

    Attributes:
        index: Which instance of the file, counted from 0.
    """

    name = "mknap"
    index: Index = 0

    @classmethod
    def recognize(cls, text: Text) -> float:
        if _TITLED.search(text.head):
            return 0.9
        shape = widths(text, 2)
        if shape == [1, 3]:
            return confidence(text, cls._parse, 0.3)
        fits = len(shape) == 2 and (shape[0] == 3 or (shape[0] == 2 and shape[1] > 1))
        return confidence(text, cls._parse, 0) if fits else 0

    @staticmethod
    def _parse(numbers: Numbers, titled: bool = False) -> list[Knapsack]:
        if numbers.left_in_line == 2:
            problems = [_capacities_first(numbers)]
            while titled and numbers.left:
                problems.append(_capacities_first(numbers))
        else:
            alone = numbers.left_in_line == 3
            count = 1 if alone else numbers.integer("the number of problems", 1, MAX_COUNT)
            problems = [_capacities_last(numbers, index) for index in range(count)]
        numbers.finish("the last problem")
        return problems

    def read(self, text: Text) -> sbls.Landscape:
        if title := _TITLED.search(text.head):
            preamble = text.head.count("\n", 0, title.start())
            problems = self._parse(text.numbers(COMMENTS + "+pP", after=preamble), True)
        else:
            problems = self._parse(text.numbers(COMMENTS))
        return _build(*instance(text, problems, self.index))


def _capacities_last(numbers: Numbers, index: int) -> Knapsack:
    """A problem in the layout of mknap1 and mknapcb."""
    n = numbers.integer(f"the number of items of problem {index}", 1, MAX_VARIABLES)
    m = numbers.integer("the number of constraints", 0, MAX_COUNT)
    numbers.take(1, "the optimum")
    profits = numbers.take(n, "the profits")
    weights = numbers.take(m * n, "the weights").reshape(m, n)
    return profits[None], weights, numbers.take(m, "the capacities")


def _capacities_first(numbers: Numbers) -> Knapsack:
    """A problem in the layout of mknap2, which is also known as SAC-94."""
    m = numbers.integer("the number of knapsacks, in the layout of mknap2,", 1, MAX_COUNT)
    n = numbers.integer("the number of items", 1, MAX_VARIABLES)
    profits, capacities = numbers.take(n, "the profits"), numbers.take(m, "the capacities")
    weights = numbers.take(m * n, "the weights").reshape(m, n)
    numbers.take(1, "the optimum, which ends the layout of mknap2")
    return profits[None], weights, capacities
