"""How much a solution that has not been evaluated promises, by models of what has been.

Its promise is the hypervolume that its predicted point would add, times the chance that it is
feasible and does not fail. The hypervolume is a mean over rays from a reference point, of how far
the front reaches along each, to the power of the number of objectives (Deng and Zhang, 2019). A
point that adds none is judged by how near it comes on some ray.
"""

from dataclasses import dataclass

import numpy as np

from sbls.plugin import Array, Floats, Run, Trials, Words
from sbls_plugins.blackbox._regression import Features, Regression

_RECALLED = 1024  # the latest evaluations, among which parents and the front are looked for
_MODELLED = 192  # values in a model: more predict better, in cubic time
_MOST_WORK = 3e7  # features times pairs of values, which makes a model of many variables smaller
_FEWEST_MODELLED = 24
_RAYS = 64  # more tell smaller gains apart
_MARGINS = (0.1, 1.0)  # the reference lies so many of the front's ranges beyond it, at random
_OPTIMISM = (0, 0.5, 1, 2, 4)  # errors added to a prediction, at random: more explores further
_NEAR_MISS = 1e-4  # what a point on the front is worth, as a share of its hypervolume,
_FALL = 0.05  # and the shortfall over which that falls by the factor e
_CERTAINTY = 2.0  # the log odds of meeting a bound that lies one error away
_OUTLIER = 3.0  # values over so many interquartile ranges below the quartile are raised to there
_HUGE = 1e100  # in place of an infinite value


@dataclass
class Promise:
    """Of each of some solutions: how far its point reaches on each ray, and its log chance."""

    reach: Floats
    chance: Floats

    def of(self, indices: Array) -> "Promise":
        return Promise(self.reach[indices], self.chance[indices])


class Guide:
    """The models of one run, as of the last ``update``.

    Attributes:
        ranked: The evaluated solutions, the best first.
        leaders: How many of them are on the front.
        front: How far the front reaches on each ray, with what is pending.
    """

    def __init__(self, run: Run, trials: Trials) -> None:
        self._run, self._trials, self._features = run, trials, Features(run.problem)
        columns = run.objectives + len(trials.lows)
        self._models = [Regression(run, self._features, f"model {i}") for i in range(columns + 1)]
        # The last model is of whether a solution fails, which is to be under a half.
        self._lows = np.concatenate([np.zeros(run.objectives), trials.lows, [-np.inf]])
        self._highs = np.concatenate([np.zeros(run.objectives), trials.highs, [0.5]])
        size = int(np.sqrt(_MOST_WORK / len(self._features.twins)))
        self._size = min(max(size, _FEWEST_MODELLED), _MODELLED)

    def update(self) -> int:
        """Learn from what is known now. Returns how many solutions have been evaluated lately."""
        packed, values = self._trials.evaluated(_RECALLED)
        self.ranked, objectives = packed, self._run.objectives
        if not len(packed):
            return 0
        points, failed = values[:, :objectives], np.isnan(values[:, 0])
        values = np.column_stack([values, failed])
        violations = np.where(failed, np.inf, self._excess(values).sum(axis=1))
        self._aim(points[violations == 0])
        shortfalls = violations + 2.0  # behind all that is feasible
        reach = self._reach(points[violations == 0])
        shortfalls[violations == 0] = (1 - reach / self.front).min(axis=1).clip(0, 1)
        order = np.argsort(shortfalls, kind="stable")
        self.ranked, self.leaders = packed[order], max(int((shortfalls == 0).sum()), 1)

        worth = np.arange(len(packed))  # the latest are modelled, and some of the best
        worth[order[: self._size // 3]] += len(packed)
        chosen = np.argsort(worth)[-self._size :]
        self._fit(packed[chosen], values[chosen])
        if len(pending := self._trials.pending[-self._size :]):
            promise = self.promise(pending)
            for index in range(len(pending)):
                self.expect(self.front, promise, index)
        return len(packed)

    def promise(self, packed: Words) -> Promise:
        """What the models say of some solutions. Similar ones in a row cost little."""
        rows, chance = self._features(packed), np.zeros(len(packed))
        points = np.zeros((len(packed), self._run.objectives))
        for column in self._fitted:
            values, errors = self._models[column].predict(rows)
            if column < self._run.objectives:
                points[:, column] = values + self._optimism * errors
            else:
                slack = np.minimum(values - self._lows[column], self._highs[column] - values)
                chance -= np.logaddexp(0, -_CERTAINTY * slack / np.maximum(errors, 1 / _HUGE))
        return Promise(self._reach(points), chance)

    def scores(self, front: Floats, promise: Promise) -> Floats:
        """The log of what each solution is expected to add to a front."""
        power = self._run.objectives
        ratios = promise.reach / front
        best = ratios.max(axis=1)
        scores = np.log(_NEAR_MISS) + (np.minimum(best, 1) - 1) / _FALL
        if (beyond := np.flatnonzero(best > 1)).size:
            shares = (front / front.max()) ** power
            gains = (np.clip(ratios[beyond], 1, 1e3) ** power - 1) @ shares / shares.sum()
            scores[beyond] = np.log(_NEAR_MISS + gains)
        return np.asarray(scores + promise.chance)

    def expect(self, front: Floats, promise: Promise, index: int) -> bool:
        """Extend a front by what one solution is expected to add. Returns whether it has grown."""
        beyond = np.maximum(promise.reach[index] - front, 0)
        front += beyond * np.exp(promise.chance[index])
        return bool(beyond.any())

    def _aim(self, points: Floats) -> None:
        """Draw this step's rays and reference point, and measure the front of feasible points."""
        random, objectives = self._run.random, self._run.objectives
        rays = np.abs(random.normal(size=(_RAYS if objectives > 1 else 1, objectives))) + 1e-9
        self._rays = rays / np.linalg.norm(rays, axis=1, keepdims=True)
        self._optimism = random.choice(_OPTIMISM)
        self._corner, self._ranges = np.zeros(objectives), np.full(objectives, np.inf)
        self.front = np.ones(len(rays))
        if not len(points):
            return  # every point reaches equally far, and only the chance counts
        members, violations = self._run.current.values()
        members = members[violations == 0]
        members = members[(members >= points.min(axis=0)).all(axis=1)]  # without any penalties
        members = np.vstack([members[-_RECALLED:], points[points.argmax(axis=0)]])
        ranges = np.maximum(np.ptp(members, axis=0), points[-self._size :].std(axis=0))
        self._ranges = np.where(ranges > 0, ranges, self._run.spread)
        self._corner = members.min(axis=0) - random.uniform(*_MARGINS) * self._ranges
        self.front = self._reach(members).max(axis=0)

    def _reach(self, points: Floats) -> Floats:
        scaled = ((points - self._corner) / self._ranges).T
        reach = scaled[0][:, None] / self._rays[:, 0]
        for values, ray in zip(scaled[1:], self._rays.T[1:], strict=True):
            np.minimum(reach, values[:, None] / ray, out=reach)
        return np.asarray(reach)

    def _excess(self, values: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            excess = np.fmax(np.fmax(self._lows - values, values - self._highs), 0)
        return np.asarray(excess[:, self._run.objectives :])

    def _fit(self, packed: Words, values: Floats) -> None:
        """Fit the objectives, and the constraints that have lately been broken."""
        objectives, separate = self._run.objectives, self._trials.separate
        evaluated = self._features(packed), values, self._run.evaluations or len(values)
        sources = [evaluated] * len(self._models)
        if separate.any():
            packed, values = self._trials.checked(self._size)
            values = np.column_stack([values, np.zeros(len(values))])
            for column in (np.flatnonzero(separate) + objectives).tolist():
                sources[column] = self._features(packed), values, self._trials.checks
        self._fitted = []
        for column, (rows, values, seen) in enumerate(sources):
            known = ~np.isnan(values[:, column])
            needed = column < objectives or self._excess(values)[:, column - objectives].any()
            if needed and known.any():
                tamed = self._tamed(values[known, column], column)
                self._models[column].fit(rows[known], tamed, seen)
                self._fitted.append(column)

    def _tamed(self, values: Array, column: int) -> Floats:
        """Without far outliers on the bad side, which would take all of a model's attention."""
        values = np.clip(values, -_HUGE, _HUGE)
        low, high = np.quantile(values, (0.25, 0.75))
        if column >= self._run.objectives:
            bounds = [
                bound for bound in (self._lows[column], self._highs[column]) if abs(bound) < np.inf
            ]
            low, high = min(low, *bounds), max(high, *bounds)
        margin = _OUTLIER * (high - low) or _HUGE
        ceiling = high + margin if column >= self._run.objectives else _HUGE
        return np.asarray(np.clip(values, low - margin, ceiling))
