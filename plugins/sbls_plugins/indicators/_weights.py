"""Weight vectors spread over the simplex."""

import itertools
import math

import numpy as np

from sbls.plugin import Floats


def lattice(objectives: int, most: int) -> Floats:
    """The finest Das and Dennis lattice with at most ``most`` vectors; at least the corners."""
    parts = 1
    while objectives > 1 and math.comb(parts + objectives, objectives - 1) <= most:
        parts += 1
    places = parts + objectives - 1
    bars = [(-1, *bar, places) for bar in itertools.combinations(range(places), objectives - 1)]
    return (np.diff(np.array(bars, np.float64)) - 1) / parts


def fan(objectives: int, count: int) -> Floats:
    """A Kronecker sequence on the inside of the simplex, in order of the first value."""
    strides = 2 ** (np.arange(objectives - 1) / max(objectives - 1, 1))  # incommensurable
    strides[:1] = 1 / max(count, 1)
    places = (np.arange(count)[:, None] + 0.5) * strides % 1
    left = np.cumprod(places ** (1 / np.arange(objectives - 1.0, 0, -1)), axis=1)
    return -np.diff(left, axis=1, prepend=1, append=0)


def even_weights(objectives: int, count: int) -> Floats:
    """``count`` weight vectors: the finest lattice that fits, and the rest from the inside."""
    grid = lattice(objectives, count)
    if len(grid) > count:
        return fan(objectives, count)
    return np.vstack([grid, fan(objectives, count - len(grid))])
