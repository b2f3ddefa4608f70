"""A Gaussian process over solutions of any domain.

Its kernel is the rational quadratic, 1 / (1 + distance), with a weight for each feature. Small
weights make it nearly a linear model, and large ones a local one. The weights and the noise climb
the marginal likelihood (Rasmussen and Williams, "Gaussian Processes for Machine Learning", 2006,
chapter 5), under a prior that ties together the weights of like features.
"""

import numpy as np

import sbls
from sbls.plugin import Floats, Run, Words
from sbls_plugins.blackbox._distances import Distances
from sbls_plugins.blackbox._parts import parts_of, spans

_RETUNE = 1.4  # the weights are tuned again once there are this many times the values
_TUNED_ON = 128  # values: more tune better, in cubic time
_CLIMB_STEPS = 8
_CLIMB_RATE = 0.5  # the first step in each log weight
_PRIOR = 1.0  # the standard deviation of a feature's log weight about that of its group
_GROUP_PRIOR = 2.0  # and that of a group's
_FIRST_NOISE, _LEAST_NOISE = -6.0, -16.0  # logs of its variance, as a share of the kernel's
_LEAST_WEIGHT, _MOST_WEIGHT = -9.0, 5.0  # logs, for a whole group


class Features:
    """The numbers by which solutions are compared.

    A bit or a choice has one. An integer has its value, and whether that is the same. An item of a
    permutation has its position (as on a schedule), whether that is the same (as in an assignment)
    and its two neighbors (as on a tour).

    Attributes:
        twins: For each feature, as ``Distances`` takes them.
        groups: For each feature, the number of its group: one view of one part of the domain.
    """

    def __init__(self, problem: sbls.Problem) -> None:
        self._domain, self._parts = problem.domain, parts_of(problem)
        self._spans = np.maximum(spans(problem), 1)
        twins: list[int] = []
        groups: list[int] = []
        for kind, _, size in self._parts:
            for view in _VIEWS[kind]:
                own = np.arange(size * (2 if view == "neighbors" else 1))
                pattern = {"ordered": own * 0 - 1 - len(twins), "neighbors": np.roll(own, size)}
                groups += [groups[-1] + 1 if groups else 0] * len(own)
                twins += (len(twins) + pattern.get(view, own)).tolist()
        self.twins, self.groups = np.array(twins), np.array(groups)

    def __call__(self, packed: Words) -> Floats:
        rows, blocks = self._domain.unpack(packed), []
        for part in self._parts:
            values = rows[:, part.place]
            if part.kind == "permutations":
                order, values = values, np.argsort(values, axis=1)
            for view in _VIEWS[part.kind]:
                if view == "ordered":
                    blocks.append(values / self._spans[part.place])
                elif view == "same":
                    blocks.append(values)
                else:
                    ends = [np.take_along_axis(order, (values + k) % part.size, 1) for k in (-1, 1)]
                    blocks += [np.minimum(*ends), np.maximum(*ends)]
        return np.concatenate(blocks, axis=1, dtype=np.float64)


_VIEWS = {
    "bits": ("ordered",),
    "integers": ("ordered", "same"),
    "choices": ("same",),
    "permutations": ("ordered", "same", "neighbors"),
}


class Regression:
    """A model of one value. Only its tuning outlives a step."""

    def __init__(self, run: Run, features: Features, name: str) -> None:
        self._twins, self._groups = features.twins, features.groups
        self._sizes = np.bincount(self._groups)
        # The log noise, each group's log weight, and how each feature's differs from that.
        first = np.zeros(1 + len(self._sizes) + len(self._groups))
        first[0] = _FIRST_NOISE
        self._logs = run.remember(first, f"{name} weights")
        self._tuned_at = run.remember(np.zeros(1), f"{name} tuned at")
        self._error = run.remember(np.ones(1), f"{name} error")

    def fit(self, rows: Floats, values: Floats, seen: int) -> None:
        """Learn from features and values, the most telling last, of ``seen`` in all."""
        self._mean, self._scale = values.mean(), values.std()
        self._distances = Distances(rows, self._twins)
        self._coefficients = np.zeros(len(values))
        if self._scale > 0:
            values = (values - self._mean) / self._scale
            if seen >= _RETUNE * self._tuned_at[0] and values[-_TUNED_ON:].std() > 0:
                self._tuned_at[0] = seen
                self._tune(rows[-_TUNED_ON:], values[-_TUNED_ON:])
            self._weights = self._feature_weights()
            kernel = _kernel(self._distances.among(self._weights))
            self._coefficients = np.linalg.solve(self._with_noise(kernel), values) * self._scale

    def predict(self, rows: Floats) -> tuple[Floats, Floats]:
        """The expected values, and their errors.

        An error grows with the distance to the nearest known solution, at the rate that leaving
        each of them out has shown. That costs far less than the posterior variance.
        """
        if self._scale == 0:
            return np.full(len(rows), self._mean), np.zeros(len(rows))
        sums, nearest = self._distances.sums(rows, self._weights, self._coefficients)
        return self._mean + sums, self._scale * self._error[0] * self._remoteness(_kernel(nearest))

    def _feature_weights(self) -> Floats:
        shared, own = np.split(self._logs[1:], [len(self._sizes)])
        return np.asarray((np.exp(shared) / self._sizes / len(shared))[self._groups] * np.exp(own))

    def _with_noise(self, kernel: Floats) -> Floats:
        return np.asarray(kernel + np.exp(self._logs[0]) * np.eye(len(kernel)))

    def _remoteness(self, likeness: Floats) -> Floats:
        return np.asarray(np.sqrt(1 - likeness + np.exp(self._logs[0])))

    def _tune(self, rows: Floats, values: Floats) -> None:
        """Resilient backpropagation: each log's step grows while its slope keeps its sign."""
        distances, groups = Distances(rows, self._twins), len(self._sizes)
        logs, values = self._logs, values - values.mean()
        steps, last = np.full(len(logs), _CLIMB_RATE), np.zeros(len(logs))
        for step in range(_CLIMB_STEPS + 1):
            weights = self._feature_weights()
            kernel = _kernel(distances.among(weights))
            inverse = np.linalg.inv(self._with_noise(kernel))
            coefficients = inverse @ values
            if step == _CLIMB_STEPS:
                break
            # The slope in each entry of the kernel, at the likeliest amplitude.
            slopes = np.outer(coefficients, coefficients) * len(values) / (coefficients @ values)
            slopes = (slopes - inverse) / 2
            own = -weights * distances.gradient(slopes * kernel**2)
            slope = np.concatenate(
                [
                    [np.exp(logs[0]) * np.trace(slopes)],
                    np.bincount(self._groups, own) - logs[1 : 1 + groups] / _GROUP_PRIOR**2,
                    own - logs[1 + groups :] / _PRIOR**2,
                ]
            )
            steps *= np.where(slope * last > 0, 1.2, np.where(slope * last < 0, 0.5, 1))
            logs += np.sign(slope) * steps
            logs[0] = np.clip(logs[0], _LEAST_NOISE, 0)
            logs[1:] = np.clip(logs[1:], _LEAST_WEIGHT, _MOST_WEIGHT)
            last = slope
        left_out = coefficients / np.diag(inverse)
        np.fill_diagonal(kernel, 0)
        self._error[0] = np.sqrt(np.mean((left_out / self._remoteness(kernel.max(axis=1))) ** 2))


def _kernel(distances: Floats) -> Floats:
    distances += 1
    return np.reciprocal(distances, out=distances)
