"""Indicators that compare a set with a reference set, through moocore."""

import functools
from collections.abc import Iterator

import numpy as np

import sbls
from sbls.plugin import Floats
from sbls_plugins.indicators._losses import ByLosses, spaced


class _Distance(ByLosses):
    reference_set: tuple[tuple[float, ...], ...] | None = None

    def bind(self, problem: sbls.Problem) -> Floats:
        if not self.reference_set:
            raise self.refuse(
                "give reference_set, the points to approach (such as an earlier result's "
                "objectives), or use 'hypervolume', which needs none"
            )
        if any(len(point) != problem.n_objectives for point in self.reference_set):
            raise self.refuse(f"each point of reference_set needs {problem.n_objectives} values")
        return problem.orient(self.reference_set)

    def setup(self) -> None:
        import moocore

        self._moocore = moocore
        # Finding a component's tables compares its parameters, which are long here.
        self._table = functools.cache(functools.partial(self.run.tables, self))

    def seconds(self, count: int, objectives: int) -> float:
        return 3e-5 + 1e-9 * count * objectives * len(self.reference_set or ())

    def _targets(self, problem: sbls.Problem, most: int) -> Floats:
        targets = problem.orient(self.reference_set or ())
        return targets[spaced(targets, most)]


class AdditiveEpsilon(_Distance):
    """The least amount to improve all objectives by, for the set to cover the reference set.

    Attributes:
        reference_set: The points to approach, in the user's signs.
    """

    name = "additive-epsilon"
    worst_counts = True

    def losses(self, problem: sbls.Problem, points: Floats, most: int) -> Floats:
        return functools.reduce(np.maximum, _shortfalls(points, self._targets(problem, most)))

    def value(self, points: Floats) -> float:
        targets = self._table()
        return float(self._moocore.epsilon_additive(_wide(points), _wide(targets), maximise=True))


class MultiplicativeEpsilon(_Distance):
    """The least factor to improve all objectives by, for the set to cover the reference set.

    A value of the set that is not positive counts as 1e-12 of the reference set's least.

    Attributes:
        reference_set: The points to approach, in the user's signs. All values are positive.
    """

    name = "multiplicative-epsilon"
    worst_counts = True

    def bind(self, problem: sbls.Problem) -> Floats:
        targets = problem.orient(super().bind(problem))
        if targets.min() <= 0:
            raise self.refuse("reference_set must be positive; 'additive-epsilon' takes any values")
        return targets

    def losses(self, problem: sbls.Problem, points: Floats, most: int) -> Floats:
        targets = problem.orient(self._targets(problem, most))
        values = _positive(problem.orient(points), targets)
        shortfalls = _shortfalls(problem.orient(np.log(values)), problem.orient(np.log(targets)))
        return functools.reduce(np.maximum, shortfalls)

    def value(self, points: Floats) -> float:
        problem, targets = self.run.problem, self._table()
        values = _positive(problem.orient(points), targets)
        directions = _wide(np.array([problem.maximize]))[0].tolist()
        return float(self._moocore.epsilon_mult(_wide(values), _wide(targets), maximise=directions))


class IGDPlus(_Distance):
    """The mean distance from a point of the reference set to the region that the set dominates.

    Attributes:
        reference_set: The points to approach, in the user's signs.
    """

    name = "igd-plus"

    def losses(self, problem: sbls.Problem, points: Floats, most: int) -> Floats:
        shortfalls = _shortfalls(points, self._targets(problem, most))
        squares: Floats = functools.reduce(np.add, (np.maximum(gap, 0) ** 2 for gap in shortfalls))
        return np.sqrt(squares)

    def value(self, points: Floats) -> float:
        targets = self._table()
        if points.shape[1] == 1:
            return float(np.maximum(targets - points.max(), 0).mean())
        return float(self._moocore.igd_plus(points, targets, maximise=True))


def _shortfalls(points: Floats, targets: Floats) -> Iterator[Floats]:
    """For each objective, by how much each point (a row) falls short of each target."""
    return map(np.add.outer, -points.T, targets.T)


def _positive(values: Floats, targets: Floats) -> Floats:
    return np.where(values > 0, values, 1e-12 * targets.min())


def _wide(points: Floats) -> Floats:
    """moocore needs two objectives, and a repeated one changes no epsilon."""
    return np.repeat(points, 2, axis=1) if points.shape[1] == 1 else points
