"""The quadratic assignment problem, with one objective or several."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import sbls
from sbls.plugin import Array, Floats, Run, Words
from sbls_plugins.qap._costs import CostEvaluator, costs
from sbls_plugins.qap._grid import exact_grid, is_whole, real_grid

_MAX_ENTRIES = 2**25


class QuadraticAssignment(sbls.Problem):
    """Place facilities so as to minimise, for each k, the sum of flow times distance.

    A solution p puts facility i at place ``p[i]``, and its cost k is the sum over all i and j of
    ``flows[k][i][j] * distances[p[i]][p[j]]``. Any matrix may be asymmetric or have a diagonal.

    Args:
        flows: An n by n matrix, or one for each objective.
        distances: An n by n matrix.
        name: A name for reports.
    """

    def __init__(self, flows: ArrayLike, distances: ArrayLike, *, name: str = "") -> None:
        self.distances = _matrices("distances", distances, (2,))
        n = len(self.distances)
        given = _matrices("flows", flows, (2, 3))
        if given.shape[-1] != n:
            raise sbls.InputError(f"qap: flows must be {n} by {n} too, not shape {given.shape}")
        self.flows = given.reshape(-1, n, n)
        whole = is_whole(self.flows) and is_whole(self.distances)
        super().__init__(
            sbls.Permutations(n),
            (False,) * len(self.flows),
            integral=whole,
            rounded=not whole,
            name=name,
        )
        self._grid = (exact_grid if whole else real_grid)(self.flows, self.distances)
        self._extent = self._worst(), self._spread()

    def compute(self, solutions: Array) -> tuple[Floats, Floats]:
        rows = np.ascontiguousarray(solutions, np.int32)
        return costs(self.flows, self.distances, rows), np.zeros(len(rows))

    def score(self, packed: Words) -> tuple[Floats, Floats]:
        values = costs(self._grid.flows, self._grid.distances, self.domain.unpack(packed))
        return self.orient(values * self._grid.units), np.zeros(len(packed))

    def evaluator(self, run: Run) -> CostEvaluator:
        return CostEvaluator(run, self._grid)

    def extent(self) -> tuple[Floats, Floats]:
        return self._extent[0].copy(), self._extent[1].copy()

    def fingerprint(self) -> str:
        return self.digest(self.flows, self.distances)

    def _worst(self) -> Floats:
        """No assignment costs more than pairing the flows and the distances in sorted order."""
        diagonal = np.eye(self.n, dtype=bool)
        worst = np.zeros(len(self.flows))
        for part in (diagonal, ~diagonal):
            worst += (np.sort(self.flows[:, part]) * np.sort(self.distances[part])).sum(axis=1)
        return worst

    def _spread(self) -> Floats:
        count = min(max(20_000_000 // self.flows.size, 4), 64)
        values = self.compute(self.domain.sample(count, np.random.default_rng(0)))[0]
        scale = np.maximum(np.abs(values).max(axis=0), 1e-300)  # squares must not overflow
        return np.asarray((values / scale).std(axis=0) * scale)


class QapGenerator(sbls.Generator):
    """A quadratic assignment problem from arrays.

    Attributes:
        flows: An n by n matrix, or one for each objective.
        distances: An n by n matrix.
    """

    name = "qap"
    flows: Any
    distances: Any

    def generate(self) -> QuadraticAssignment:
        return QuadraticAssignment(self.flows, self.distances)


def _matrices(label: str, value: ArrayLike, dimensions: tuple[int, ...]) -> Floats:
    """A read-only copy of square matrices of finite numbers."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise sbls.InputError(f"qap: the rows of {label} must all have one length") from None
    if array.dtype.kind not in "biuf":
        raise sbls.InputError(f"qap: {label} must be a dense array of numbers below 2**53")
    if array.ndim not in dimensions or array.shape[-1] != array.shape[-2] or not array.size:
        raise sbls.InputError(f"qap: {label} must be n by n, not shape {array.shape}")
    if array.size > _MAX_ENTRIES:
        raise sbls.InputError(
            f"qap: {label} has {array.size:,} entries, and the limit is {_MAX_ENTRIES:,}"
        )
    array = np.array(array, np.float64, order="C")
    for place in np.argwhere(~np.isfinite(array))[:1].tolist():
        raise sbls.InputError(f"qap: {label}{place} is {array[tuple(place)]}, not a finite number")
    array.flags.writeable = False
    return array
