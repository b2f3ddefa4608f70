"""Telling the points of a front that differ from those that only rounding keeps apart."""

import numpy as np

from sbls._base.dominance import non_dominated
from sbls._base.types import Array, Floats

_ROUNDING = 1e-13  # values that differ by less than this share of their size are the same


def distinct(points: Floats) -> Array:
    """The indices of the non-dominated points that stay so if rounding errors count as ties."""
    ranks, tied = np.empty(points.shape), False
    for column, rank in zip(points.T, ranks.T, strict=True):
        order = np.argsort(column)
        sizes, gaps = np.abs(column[order]), np.diff(column[order])
        exact = (column == np.round(column)).all()
        apart = gaps > (0 if exact else _ROUNDING * np.maximum(sizes[1:], np.median(sizes)))
        rank[order] = np.append(0, np.cumsum(apart))
        tied |= bool((~apart & (gaps > 0)).any())
    return non_dominated(ranks) if tied else np.arange(len(points))
