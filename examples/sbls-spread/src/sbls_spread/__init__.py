"""An indicator and a scheduler that spread weights evenly over the simplex."""

import numpy as np

import sbls
from sbls.plugin import Array, Count, Floats

SBLS_INTERFACE = 1


def even_weights(indices: Array, objectives: int, shift: Floats | float = 0.5) -> Floats:
    """Rows of an endless sequence of weights, of which every stretch is evenly spread.

    A point steps through the unit cube by the powers of a generalised golden ratio. Its sorted
    coordinates cut the interval from 0 to 1 into the weights.
    """
    ratio = 2.0
    for _ in range(40):  # the root of x ** objectives = x + 1
        ratio = (1 + ratio) ** (1 / objectives)
    cuts = (shift + np.outer(indices, ratio ** -np.arange(1.0, objectives))) % 1
    return np.diff(np.sort(cuts), prepend=0, append=1)


class ExpectedUtility(sbls.Indicator):
    """What a user with unknown weights can expect: the mean of the set's best weighted sums.

    Attributes:
        directions: How many weight vectors the mean is over.
    """

    name = "expected-utility"

    directions: Count = 64

    def bind(self, problem: sbls.Problem) -> Floats:
        return even_weights(np.arange(self.directions), problem.n_objectives)

    def value(self, points: Floats) -> float:
        scaled = (points - self.run.reference) / self.run.spread
        return float((scaled @ self.run.tables(self).T).max(axis=0).mean())


class Golden(sbls.Scheduler):
    """Restarts of one length, whose weights fill the gaps that earlier ones have left.

    Attributes:
        steps: The length of a restart.
    """

    name = "golden"

    steps: Count = 1000

    def setup(self) -> None:
        self.shift = self.run.random.random(self.run.objectives - 1)

    def restart(self, index: int) -> tuple[int, Floats]:
        return self.steps, even_weights(np.array([index]), self.run.objectives, self.shift)[0]


@sbls.hookimpl
def sbls_indicators() -> list[type[sbls.Indicator]]:
    return [ExpectedUtility]


@sbls.hookimpl
def sbls_schedulers() -> list[type[sbls.Scheduler]]:
    return [Golden]
