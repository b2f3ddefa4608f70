"""Crossover and mutation for pymoo, each kind of variable by its own. It imports pymoo.

pymoo's mixed-variable mating keeps each individual in a dictionary, and its operators for
permutations loop in Python. These work on a generation at once, which leaves the rival more time.
"""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm

from sbls.plugin import Array, Floats
from sbls_plugins.peers._variables import Layout, cross, mutate

_ETA = 3.0  # the wide distribution that pymoo's manual gives for rounded integers
_ANOTHER_MOVE = 0.2  # the chance of a further move, which leads out of a local optimum
# The share of the crossovers that touch a permutation. More than this does harm: order crossover
# breaks many of a tour's edges, and cycle crossover narrows the population.
_CROSSED = {"assignment": 0.3, "tour": 0.05, "sequence": 1.0}


class KindCrossover(Crossover):  # type: ignore[misc]
    """Uniform for bits and choices, simulated binary for integers, and a permutation's own."""

    def __init__(self, variables: Layout, chance: float) -> None:
        super().__init__(2, 2, prob=chance)
        self._variables = variables

    def _do(self, problem: Any, parents: Array, random_state: Any, **_: Any) -> Array:
        variables, count = self._variables, parents.shape[1]
        exchanged = np.zeros(parents.shape[1:], bool)
        exchanged[:, variables.unordered] = (
            random_state.random((count, len(variables.unordered))) < 0.5
        )
        children = np.where(exchanged, parents[::-1], parents)
        if len(places := variables.ordered):
            eta, half = np.full((count, 1), _ETA), np.full((count, 1), 0.5)
            values, bounds = 1.0 * parents[..., places], (problem.xl[places], problem.xu[places])
            mixed = cross_sbx(values, *bounds, eta, half, half, random_state=random_state)
            children[..., places] = np.rint(mixed)
        for stretch, meaning in variables.permutations:
            crossed = random_state.random(count) < _CROSSED[meaning]
            pairs = parents[:, crossed, stretch]
            for side in (0, 1):
                child = cross(pairs[side], pairs[1 - side], meaning, random_state)
                children[side, crossed, stretch] = child
        return children


class KindMutation(Mutation):  # type: ignore[misc]
    """About one change to a child: another value, a polynomial step, or a permutation's move."""

    def __init__(self, variables: Layout) -> None:
        super().__init__()
        self._variables = variables

    def _do(self, problem: Any, rows: Array, random_state: Any, **_: Any) -> Array:
        variables, rows, rate = self._variables, rows.copy(), min(0.5, 1 / problem.n_var)
        chosen, places = np.nonzero(
            random_state.random((len(rows), len(variables.unordered))) < rate
        )
        places = variables.unordered[places]
        low, values = problem.xl[places], (problem.xu - problem.xl + 1)[places]
        steps = random_state.integers(1, np.maximum(values, 2))
        rows[chosen, places] = low + (rows[chosen, places] - low + steps) % values
        if len(places := variables.ordered):
            bounds = problem.xl[places], problem.xu[places]
            rows[:, places] = _polynomial(1.0 * rows[:, places], *bounds, rate, random_state)
        for stretch, meaning in variables.permutations:
            moving = random_state.random(len(rows)) < rate * (stretch.stop - stretch.start)
            while moving.any():
                rows[moving, stretch] = mutate(rows[moving, stretch], meaning, random_state)
                moving &= random_state.random(len(rows)) < _ANOTHER_MOVE
        return rows


def _polynomial(values: Floats, low: Floats, high: Floats, rate: float, random: Any) -> Floats:
    """Steps are rounded away from the old value, or most of those in a short range would vanish."""
    eta, rates = np.full(len(values), _ETA), np.full(len(values), rate)
    steps = mut_pm(values, low, high, eta, rates, False, random_state=random) - values
    return np.asarray(np.clip(values + np.sign(steps) * np.ceil(np.abs(steps)), low, high))


class Copies(DuplicateElimination):  # type: ignore[misc]
    """Finds copies by hashing. pymoo's default takes the distance between each two individuals."""

    def _do(self, population: Any, others: Any, copied: Array) -> Array:
        seen = set() if others is None else {individual.X.tobytes() for individual in others}
        for index, individual in enumerate(population):
            copied[index] |= (key := individual.X.tobytes()) in seen
            seen.add(key)
        return copied
