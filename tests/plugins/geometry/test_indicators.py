import numpy as np
import pytest
from hypothesis import given

import sbls
from point_sets import Coordinates, grids
from sbls.plugin import Run


def value(name, points, maximize, **parameters):
    problem = Coordinates(maximize)
    return -Run(problem).start(sbls.create(name, **parameters)).of(problem.orient(points))


@given(grids())
def test_distances_follow_their_definitions(grid):
    both, maximize = grid
    points, targets = both[::2], both[1::2]
    gaps = (targets[:, None] - points) * np.where(maximize, 1, -1)
    assert value("additive-epsilon", points, maximize, reference_set=targets) == pytest.approx(
        gaps.max(axis=2).min(axis=1).max()
    )
    assert value("igd-plus", points, maximize, reference_set=targets) == pytest.approx(
        np.linalg.norm(np.maximum(gaps, 0), axis=2).min(axis=1).mean()
    )
    ratios = ((targets[:, None] + 4) / (points + 4)) ** np.where(maximize, 1, -1)
    factor = value("multiplicative-epsilon", points + 4, maximize, reference_set=targets + 4)
    assert factor == pytest.approx(ratios.max(axis=2).min(axis=1).max())


@given(grids(most=3))
def test_r2_is_the_mean_chebyshev_distance(grid):
    points, maximize = grid
    signs = np.where(maximize, 1, -1)
    gaps = np.maximum(2 - points * signs, 0)
    if len(signs) == 2:
        shares = (np.arange(2000) + 0.5) / 2000
        weights = np.column_stack([shares, 1 - shares])
    elif len(signs) == 3:
        weights = np.array([(a, b, 10 - a - b) for a in range(11) for b in range(11 - a)]) / 10
    else:
        weights = np.ones((1, 1))
    expected = (weights[:, None] * gaps).max(axis=2).min(axis=1).mean()
    found = value("r2", points, maximize, ideal=2 * signs, weights=70)
    assert found == pytest.approx(expected, abs=1e-5)


def test_a_zero_is_very_far_by_the_multiplicative_epsilon():
    far = value("multiplicative-epsilon", [[0, 5]], [True, True], reference_set=[[2, 2]])
    assert far == pytest.approx(1e12)


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("additive-epsilon", {}, "give reference_set"),
        ("igd-plus", {"reference_set": [[1, 2, 3]]}, "needs 2 values"),
        ("multiplicative-epsilon", {"reference_set": [[1, 0]]}, "must be positive"),
        ("r2", {}, "give ideal"),
        ("r2", {"ideal": [1]}, "2 values"),
    ],
)
def test_a_missing_or_wrong_reference_is_refused(name, parameters, message):
    with pytest.raises(sbls.IncompatibleError, match=message):
        value(name, [[1, 1]], [True, False], **parameters)
