"""Permutation flow shops, in Taillard's layout and its relatives."""

import re
from typing import NamedTuple

import numpy as np

import sbls
from sbls.plugin import Floats, Numbers, Text
from sbls_plugins.formats._common import (
    COMMENTS,
    MAX_VARIABLES,
    Index,
    check_exact,
    confidence,
    instance,
    widths,
)

MAX_MACHINES = 1000  # each adds a few nodes to the model

_TITLE = re.compile(r"(?i)\s*number\s+of\s+jobs\s*,\s*number\s+of\s+machines")
_TITLES = "nNpP"  # how the lines of words in Taillard's own files start


class _Shop(NamedTuple):
    times: Floats  # a row for each machine
    due: Floats | None = None


def _times(numbers: Numbers, count: int, width: int) -> Floats:
    first = numbers.position
    times = numbers.rows(count, width, "the processing times")
    check_exact(numbers, times, first)
    for index in np.flatnonzero(times < 0)[:1]:
        raise numbers.error(first + index, "a time must not be negative")
    return times


def _shop(numbers: Numbers) -> _Shop:
    """One instance. The length of its first line tells the layout."""
    header = numbers.left_in_line
    jobs = numbers.integer("the number of jobs", 1, MAX_VARIABLES)
    machines = numbers.integer("the number of machines", 1, MAX_MACHINES)
    if header == 1:
        numbers.take(1, "the seed")
        first, rows = numbers.position, _times(numbers, jobs, machines + 2)
        for job in np.flatnonzero(rows[:, 0] != np.arange(jobs))[:1]:
            raise numbers.error(first + job * (machines + 2), f"job {job} is expected")
        return _Shop(rows[:, 2:].T, rows[:, 1])
    numbers.take(max(header - 2, 0), "the seed and the bounds")
    if header > 2 or numbers.left < 2 * jobs * machines:
        if numbers.left_in_line == machines != jobs:
            return _Shop(_times(numbers, jobs, machines).T)
        return _Shop(_times(numbers, machines, jobs))
    first, rows = numbers.position, _times(numbers, jobs, 2 * machines)
    for job in np.flatnonzero((rows[:, ::2] != np.arange(machines)).any(axis=1))[:1]:
        message = "the machines are not in the order 0, 1, ...: this is a job shop, not a flow shop"
        raise numbers.error(first + job * 2 * machines, message)
    return _Shop(rows[:, 1::2].T)


def _shops(numbers: Numbers, several: bool = False) -> list[_Shop]:
    shops = [_shop(numbers)]
    while several and numbers.left:
        shops.append(_shop(numbers))
    numbers.finish("the processing times")
    return shops


class FlowShop(sbls.Reader):
    """A permutation flow shop. A solution is the order of the jobs, and its makespan is minimised.

    With due dates, the total tardiness is a second objective.

    Attributes:
        index: Which instance of the file, counted from 0.
    """

    name = "flowshop"
    index: Index = 0

    @classmethod
    def recognize(cls, text: Text) -> float:
        if _TITLE.match(text.head):
            return 1
        shape = widths(text, 7)
        if shape[:5] == [1] * 5 and len(shape) > 5 and shape[5] > 1:
            return confidence(text, _shops, 0.35)
        if shape[:1] == [5] and len(shape) > 1:
            return confidence(text, _shops, 0)
        if shape[:1] == [2] and len(shape) > 2 and shape[1] > 3:
            return confidence(text, _check_pairs, 0) > 0  # far more telling than counts that fit
        return 0

    def read(self, text: Text) -> sbls.Problem:
        titled = _TITLE.match(text.head) is not None
        shops = _shops(text.numbers(COMMENTS + _TITLES * titled), titled)
        (times, due), name = instance(text, shops, self.index)
        model = sbls.Model(name)
        order = model.permutation(times.shape[1], "order")
        finish = np.cumsum(model.constant(times[0])[order])
        for machine in times[1:]:
            # A job ends after the work up to it, plus the longest wait that the machine has had.
            own = model.constant(machine)[order]
            work = np.cumsum(own)
            finish = work + np.maximum.accumulate(finish - work + own)
        model.minimize(finish[-1], "makespan")
        if due is not None:
            model.minimize(np.maximum(finish - model.constant(due)[order], 0).sum(), "tardiness")
        return model.build()


def _check_pairs(numbers: Numbers) -> None:
    """Only the layout with a machine before each time is told by its content after two numbers."""
    if len(numbers.values) != 2 + 2 * float(numbers.values[0]) * float(numbers.values[1]):
        raise numbers.error(0, "these are not pairs of a machine and a time")
    _shops(numbers)
