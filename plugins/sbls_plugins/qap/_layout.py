"""The read-only matrices of the swap neighborhood. _table.h explains them."""

import numpy as np

from sbls.plugin import Array, Floats, check_setup
from sbls_plugins.qap._grid import Grid


class Layout:
    """A grid's matrices, padded and in the narrowest type that is exact for it.

    Attributes:
        units: What one unit of each objective's deltas is worth.
        bounds: No swap changes an objective by more than this many units.
        kinds: For each facility, the first that has the same flows. Twins are never swapped.
    """

    def __init__(self, grid: Grid) -> None:
        flows, distances, n = grid.flows, grid.distances, len(grid.distances)
        self.stride = -(-n // 8) * 8
        self.units = grid.units
        sizes = np.abs(flows)
        busiest = (sizes.sum(axis=1) + sizes.sum(axis=2)).max(axis=1)
        check_setup()
        self.bounds: Floats = np.maximum(2 * busiest * np.ptp(distances), 1)
        self.dtype: np.dtype[np.generic] = np.dtype(np.uint64)
        if self.bounds.max() < 2**31:
            self.dtype = np.dtype(np.uint32)
        elif 32 * busiest.max() * np.abs(distances).max() <= 2**53:
            self.dtype = np.dtype(np.float64)
        self.kinds = _kinds(flows)
        self.barred = self._barred(n)
        self.moves = int(np.count_nonzero(self.barred == 0))

        flows, distances = self._converted(flows), self._converted(distances)
        self.flow_bends = self._padded([_bends(matrix) for matrix in flows])
        self.distance_bends = self._padded([_bends(distances)])
        flipped = flows.transpose(0, 2, 1)
        if (distances == distances.T).all():
            terms = [(flows + flipped, distances)]
        elif (flows == flipped).all():
            terms = [(flows, distances + distances.T)]
        else:
            terms = [(flows, distances), (flipped, distances.T)]
        self.terms = len(terms)
        self.flows = self._padded([side[k] for k in range(len(flows)) for side, _ in terms])
        self.distances = self._padded([side for _, side in terms], extra=1)

    def _converted(self, matrix: Floats) -> Array:
        check_setup()
        return matrix.astype(np.int64).astype(self.dtype)

    def _padded(self, matrices: list[Array], extra: int = 0) -> Array:
        n = len(matrices[0])
        padded = np.zeros((len(matrices), n + extra, self.stride), self.dtype)
        for index, matrix in enumerate(matrices):
            check_setup()
            padded[index, :n, :n] = matrix
        return padded

    def _barred(self, n: int) -> Array:
        barred = np.full((n // 2, self.stride), np.inf, np.float32)
        others = np.lib.stride_tricks.sliding_window_view(np.tile(self.kinds, 2), n)
        barred[:, :n][others[1 : n // 2 + 1] != self.kinds] = 0
        if n % 2 == 0:
            barred[-1, n // 2 :] = np.inf  # the last row has each of its swaps twice
        return barred


def _bends(matrix: Array) -> Array:
    check_setup()
    diagonal = matrix.diagonal()
    return np.asarray(diagonal[:, None] + diagonal - matrix - matrix.T)


def _kinds(flows: Floats) -> Array:
    first: dict[bytes, int] = {}
    kinds = np.empty(flows.shape[1], np.int32)
    for i in range(len(kinds)):
        if i % 64 == 0:
            check_setup()
        kinds[i] = first.setdefault(flows[:, i].tobytes() + flows[:, :, i].tobytes(), i)
    return kinds
