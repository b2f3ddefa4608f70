"""Point sets, and naive answers about them, for the tests of indicators and reducers."""

import itertools

import numpy as np
from hypothesis import strategies as st

import sbls


class Coordinates(sbls.Problem):
    """The first values of a solution, times ``unit``, are its objectives. The last is a tag."""

    def __init__(self, maximize, unit=1):
        domain = sbls.Integers(-(10**9), 10**9, len(maximize) + 1)
        super().__init__(domain, maximize, integral=unit == 1)
        self.unit = unit

    def compute(self, solutions):
        return solutions[:, :-1] * float(self.unit), np.zeros(len(solutions))


def sphere(count, objectives, seed=0):
    points = np.abs(np.random.default_rng(seed).normal(size=(count, objectives)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def simplex(count, objectives, total, seed=0):
    """Mutually non-dominated whole points, with many equal coordinates."""
    rows = np.random.default_rng(seed).multinomial(total, [1 / objectives] * objectives, count)
    return np.random.default_rng(seed).permutation(np.unique(rows, axis=0)) + 1


@st.composite
def grids(draw, least=1, most=5, count=12):
    """Small whole points with ties, repeats and negative values, and each one's direction."""
    objectives = draw(st.integers(least, most))
    row = st.lists(st.integers(-3, 3), min_size=objectives, max_size=objectives)
    maximize = draw(st.lists(st.booleans(), min_size=objectives, max_size=objectives))
    return np.array(draw(st.lists(row, min_size=2, max_size=count))), maximize


def cells(points, corner):
    """The hypervolume of whole, maximised points, by counting unit cells."""
    covered = np.zeros(np.maximum(points.max(axis=0) - corner, 0), bool)
    for point in np.maximum(points - corner, 0):
        covered[tuple(map(slice, point))] = True
    return int(covered.sum())


def subsets(points, size):
    return (points[list(rows)] for rows in itertools.combinations(range(len(points)), size))


def depths(points):
    """Each maximised point's layer. A repeated point is deeper than its first copy."""
    covers = (points[:, None] >= points).all(axis=2)
    beats = covers & (~covers.T | np.triu(np.ones_like(covers), 1))
    depth = np.zeros(len(points), int)
    for _ in points:
        depth = (beats * (depth[:, None] + 1)).max(axis=0)
    return depth
