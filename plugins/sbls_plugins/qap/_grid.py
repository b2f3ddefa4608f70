"""The whole numbers that a search computes with, so that no sum is ever rounded."""

import math
from dataclasses import dataclass

import numpy as np

import sbls
from sbls.plugin import Floats

_EXACT = 2**53
_REAL_BITS = 50  # of a cost on real data; the rest is room for the sums in a swap's delta


@dataclass(frozen=True)
class Grid:
    """Matrices of whole numbers. Cost k is ``units[k]``, a power of two, times their cost."""

    flows: Floats
    distances: Floats
    units: Floats


def is_whole(matrix: Floats) -> bool:
    """Whether all entries are whole numbers."""
    return bool((matrix == np.rint(matrix)).all())


def exact_grid(flows: Floats, distances: Floats) -> Grid:
    """Whole data as it is, or an InputError if a cost could be too large to hold."""
    longest = int(np.abs(distances).max())
    for matrix in flows:
        total = float(np.abs(matrix).sum())  # exact below 2**53
        if total >= _EXACT or longest >= _EXACT or int(total) * longest > _EXACT:
            raise sbls.InputError(
                f"qap: flows that sum to {total:.3g} and distances of up to {longest:.3g} allow "
                "costs beyond 2**53, which can't be held exactly: use larger units"
            )
    return Grid(flows, distances, np.ones(len(flows)))


def real_grid(flows: Floats, distances: Floats) -> Grid:
    """Real data, rounded as finely as exact sums allow. Small whole matrices stay as they are."""
    totals, longest = np.abs(flows).sum(axis=(1, 2)), float(np.abs(distances).max())
    if not float(totals.max()) * longest < 1e300:
        raise sbls.InputError("qap: the flows and distances allow costs beyond 1e300")
    # The bits that summing leaves are shared equally, unless one side needs fewer.
    peaks = np.abs(flows).max(axis=(1, 2))
    terms = max(_bits(total) - _bits(peak) for total, peak in zip(totals, peaks, strict=True))
    share = (_REAL_BITS - terms) // 2
    if is_whole(flows):
        share = max(share, _REAL_BITS - _bits(totals.max()))
    distances, shift = _scaled(distances, share - _bits(longest))
    left = _REAL_BITS - _bits(np.abs(distances).max())
    scaled = [_scaled(f, left - _bits(total)) for f, total in zip(flows, totals, strict=True)]
    units = [math.ldexp(1, -shift - own) for _, own in scaled]
    return Grid(np.array([matrix for matrix, _ in scaled]), distances, np.array(units))


def _bits(value: float) -> int:
    return math.frexp(value)[1]


def _scaled(matrix: Floats, shift: int) -> tuple[Floats, int]:
    if shift >= 0 and is_whole(matrix):
        return matrix, 0
    return np.rint(np.ldexp(matrix, shift)), shift
