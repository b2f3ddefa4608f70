"""The kinds of variable in a problem, and the operators for permutations.

A permutation is an assignment (which item stands where), a tour (which items are neighbors) or a
sequence (which come before which). Each has its own move, and an expert would pick it by the
problem. Here a few evaluations pick the move that changes the objectives least: the usual test of
an operator's locality (Rothlauf, "Representations for genetic and evolutionary algorithms").
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

import sbls
from sbls.plugin import Array, Floats, Run

Meaning = Literal["assignment", "tour", "sequence"]
MEANINGS: tuple[Meaning, ...] = ("assignment", "tour", "sequence")

# Probing ends after this share of the budget, or these rounds of so many solutions: the search's
# evaluations against a wrong choice, which is likeliest between a tour and a sequence.
_PROBING_SHARE, _ROUNDS, _PROBES = 0.03, 32, 8
_CLEAR_LEAD = 5  # standard errors, at which it ends sooner


@dataclass(frozen=True)
class Layout:
    """Where each kind of variable is in a solution.

    Attributes:
        unordered: The positions of bits and choices.
        ordered: Those of integers with more than two values.
        permutations: The stretch of each permutation, and what it stands for.
    """

    unordered: Array
    ordered: Array
    permutations: list[tuple[slice, Meaning]]


def layout(run: Run, meaning: Meaning | None, costs: Callable[[Array], Floats]) -> Layout:
    """The problem's variables. Without a ``meaning``, each permutation is probed with ``costs``."""
    domain = run.problem.domain
    unordered = domain.high - domain.low.astype(np.int64) <= 1
    start, parts = 0, domain.parts.values() if isinstance(domain, sbls.Mixed) else [domain]
    for part in parts:
        unordered[start : start + part.n] |= isinstance(part, sbls.Choices)
        start += part.n
    if type(domain) is sbls.Integers and (view := run.problem.linear()) is not None:
        unordered[view.variable[view.option >= 0]] = True
    free, permutations = np.ones(domain.n, bool), []
    for start, size in domain.permutations:
        free[stretch := slice(start, start + size)] = False
        if size > 1:
            permutations.append((stretch, meaning or _probe(run, stretch, costs)))
    return Layout(np.flatnonzero(free & unordered), np.flatnonzero(free & ~unordered), permutations)


def _probe(run: Run, stretch: slice, costs: Callable[[Array], Floats]) -> Meaning:
    domain = run.problem.domain
    until = run.progress + _PROBING_SHARE / len(domain.permutations)
    changes = np.empty((len(MEANINGS), 0))
    for _ in range(_ROUNDS):
        rows = np.tile(domain.sample(_PROBES, run.random), (1 + len(MEANINGS), 1, 1))
        for moved, meaning in zip(rows[1:], MEANINGS, strict=True):
            moved[:, stretch] = mutate(moved[:, stretch], meaning, run.random)
        values = costs(rows.reshape(-1, domain.n)).reshape(len(rows), _PROBES, -1)
        changes = np.hstack([changes, np.abs(values[1:] - values[0]).mean(axis=2)])
        best, second = changes[np.argsort(changes.mean(axis=1))[:2]]
        error = np.sqrt((best.var() + second.var()) / len(best))
        if run.progress >= until or second.mean() - best.mean() > _CLEAR_LEAD * error:
            break
    return MEANINGS[int(changes.mean(axis=1).argmin())]


def mutate(rows: Array, meaning: Meaning, random: np.random.Generator) -> Array:
    """Each row after a swap (assignment), an inversion (tour) or an insertion (sequence)."""
    count, size = rows.shape
    places, first = np.arange(size), random.integers(size, size=(count, 1))
    second = (first + random.integers(1, size, (count, 1))) % size
    inside = (places >= np.minimum(first, second)) & (places <= np.maximum(first, second))
    if meaning == "assignment":
        sources = np.where(places == first, second, np.where(places == second, first, places))
    elif meaning == "tour":
        sources = np.where(inside, first + second - places, places)
    else:
        sources = np.where(places == second, first, places + inside * np.sign(second - first))
    return np.take_along_axis(rows, sources, axis=1)


def cross(ours: Array, theirs: Array, meaning: Meaning, random: np.random.Generator) -> Array:
    """A child of each pair of rows: by cycle crossover for assignments, else order crossover."""
    count, size = ours.shape
    rows, places = np.arange(count)[:, None], np.arange(size)
    where_ours = np.argsort(ours, axis=1)[rows, theirs]  # of each of their items
    if meaning == "assignment":
        cycles = np.tile(places, (count, 1))  # becomes the least place in each place's cycle
        for _ in range(size.bit_length()):
            cycles = np.minimum(cycles, cycles[rows, where_ours])
            where_ours = where_ours[rows, where_ours]
        return np.where((random.random((count, size)) < 0.5)[rows, cycles], ours, theirs)
    first, last = np.sort(random.integers(size, size=(2, count, 1)), axis=0)
    child, outside = ours.copy(), (places < first) | (places > last)
    child[outside] = theirs[outside[rows, where_ours]]
    return child
