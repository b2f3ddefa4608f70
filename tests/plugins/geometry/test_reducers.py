import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbls
from point_sets import Coordinates, cells, depths, grids, simplex, sphere, subsets
from sbls.plugin import Run

METHODS = ["hgh", "adaptive", "greedy-addition", "approximate-addition", "crowding", "exact-subset"]


def volume(points):
    return moocore.hypervolume(points, ref=[0] * points.shape[1], maximise=True)


def naive_hgh(points, size):
    rows = np.arange(len(points))
    while len(rows) > size:
        shares = moocore.hv_contributions(points[rows], ref=[0] * points.shape[1], maximise=True)
        rows = np.delete(rows, shares.argmin())
    return rows.tolist()


@pytest.mark.parametrize(("objectives", "count"), [(2, 600), (3, 300), (4, 70), (5, 35)])
def test_hgh_keeps_what_the_naive_loop_keeps(objectives, count):
    tied = simplex(count, objectives, 400 if objectives == 2 else 24)
    for points in (sphere(count, objectives), tied):
        for size in (1, 12, len(points) - 1):
            assert sbls.select(points, size, [0] * objectives).tolist() == naive_hgh(points, size)


@pytest.mark.parametrize("objectives", [2, 3, 4, 5])
def test_greedy_addition_takes_what_the_naive_loop_takes(objectives):
    for points in (sphere(50, objectives), simplex(50, objectives, 60 // objectives)):
        rows = []
        for _ in range(9):
            values = [volume(points[[*rows, row]]) for row in range(len(points))]
            rows.append(int(np.argmax(values)))
        chosen = sbls.select(points, 9, [0] * objectives, method="greedy-addition")
        assert chosen.tolist() == sorted(rows)


@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_crowding_keeps_what_the_naive_loop_keeps(objectives):
    points, rows = sphere(120, objectives), np.arange(120)
    while len(rows) > 20:
        distances = np.zeros(len(rows))
        for column in points[rows].T:
            order = column.argsort()
            gaps = (column[order[2:]] - column[order[:-2]]) / np.ptp(column)
            distances[order] += [np.inf, *gaps, np.inf]
        rows = np.delete(rows, distances.argmin())
    assert sbls.select(points, 20, method="crowding").tolist() == rows.tolist()


@pytest.mark.parametrize("method", ["exact-subset", "adaptive"])
@given(grids(most=2, count=9), st.integers(1, 5))
def test_two_objectives_are_solved_exactly(method, grid, size):
    points, maximize = grid
    signs, size = np.where(maximize, 1, -1), min(size, len(points))
    chosen = sbls.select(points, size, -4 * signs, maximize, method)
    best = max(cells(subset, -4) for subset in subsets(points * signs, size))
    assert cells(points[chosen] * signs, -4) == best


@pytest.mark.parametrize("seed", range(6))
def test_exact_subset_equals_the_quadratic_recurrence(seed):
    steps = np.random.default_rng(seed).integers(1, 2 + seed**3, (300, 2)).cumsum(axis=0)
    x, y = steps[::-1, 0], steps[:, 1]
    best = x * y
    for size in range(2, 40):
        best = np.tril(best + x[:, None] * (y[:, None] - y)).max(axis=1)
        points = np.column_stack([x, y])
        chosen = sbls.select(points, size, [0, 0], method="exact-subset")
        assert (len(chosen), volume(points[chosen])) == (size, best.max())


@pytest.mark.filterwarnings("ignore:no point beats")
@pytest.mark.parametrize("method", METHODS)
@given(data=st.data())
def test_deeper_layers_go_first_and_the_input_is_unchanged(method, data):
    points, maximize = data.draw(grids(most=2 if method == "exact-subset" else 5, count=25))
    size = data.draw(st.integers(1, len(points) - 1))
    signs, before = np.where(maximize, 1, -1), points.copy()
    reference = data.draw(st.sampled_from([None, -4 * signs, 0 * signs, 9 * signs]))
    chosen = sbls.select(points, size, reference, maximize, method)
    depth = depths(points * signs)
    assert len(set(chosen)) == size
    assert depth[chosen].max() <= np.delete(depth, chosen).min()
    assert (points == before).all()


@pytest.mark.parametrize("method", METHODS)
def test_points_short_of_the_reference_go_first_and_the_rest_are_spread(method):
    points = np.column_stack([np.arange(101), np.arange(101)[::-1]])
    assert sbls.select(points, 3, [48, 48], method=method).tolist() == [49, 50, 51]
    with pytest.warns(UserWarning, match="no point beats the reference"):
        chosen = sbls.select(points, 5, [200, 200], method=method)
    assert np.diff(chosen).min() >= 8


@pytest.mark.parametrize("method", METHODS)
def test_the_scale_does_not_matter(method):
    points = sphere(60, 2 if method == "exact-subset" else 4)
    expected = sbls.select(points, 10, method=method).tolist()
    for scale in (2.0**-600, 2.0**900):
        assert sbls.select(points * scale, 10, method=method).tolist() == expected


@pytest.mark.parametrize("objectives", [3, 5, 7])
def test_the_approximation_and_adaptive_come_near_exact_addition(objectives, monkeypatch):
    points = sphere(600, objectives)

    def value(method):
        return volume(points[sbls.select(points, 25, [0] * objectives, method=method)])

    exact, estimate = value("greedy-addition"), value("approximate-addition")
    assert estimate > 0.98 * exact
    assert value("adaptive") > 0.99 * exact
    monkeypatch.setenv("SBLS_PORTABLE", "1")
    assert value("approximate-addition") == estimate


@pytest.mark.parametrize(("objectives", "size"), [(3, 100), (10, 100), (64, 30), (4, 3000)])
def test_adaptive_is_reproducible_on_many_points(objectives, size):
    points = sphere(5000 if objectives < 10 else 1500, objectives)
    first, second = (sbls.select(points, size, method="adaptive") for _ in range(2))
    assert len(first) == size
    assert first.tolist() == second.tolist()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("objectives", "count"), [(2, 20_000), (2, 99_000), (3, 900), (3, 99_000)])
def test_a_hurried_choice_is_complete_and_decent(method, objectives, count):
    objectives = 2 if method == "exact-subset" else objectives
    points, run = sphere(count, objectives), Run(Coordinates([True] * objectives))
    run.stop("interrupted")
    chosen = run.start(method).choose(points, 100, [0] * objectives)
    assert len(chosen) == 100
    assert volume(points[chosen]) > volume(points[:100])
    if count > 50_000:
        assert set(points.argmax(axis=0)) < set(chosen) or method == "adaptive"
    assert len(run.start(method).choose(points, count - 7, [0] * objectives)) == count - 7


@pytest.mark.parametrize("method", ["hgh", "greedy-addition"])
def test_a_choice_that_would_take_years_gives_way_to_the_deadline(method):
    run = Run(Coordinates([True] * 20))
    run.final_deadline = run.started + 0.02
    assert len(run.start(method).choose(sphere(300, 20), 200, [0] * 20)) == 200


@pytest.mark.parametrize("objectives", [2, 3, 5])
@pytest.mark.parametrize("seconds", [0, 0.004, 0.03])
def test_adaptive_stays_good_however_little_time_is_left(objectives, seconds):
    points = sphere(30_000, objectives)
    rival = sbls.select(points[:300], 50, [0] * objectives, method="greedy-addition")
    run = Run(Coordinates([True] * objectives), sbls.Budget(time=1))
    run.final_deadline = run.started + seconds
    chosen = run.start("adaptive").choose(points, 50, [0] * objectives)
    assert len(chosen) == 50
    assert volume(points[chosen]) > 0.97 * volume(points[rival])


def test_select_takes_a_python_reducer_and_few_points():
    class Last(sbls.Reducer):
        def select(self, points, size, reference):
            return np.arange(len(points))[-size:]

    assert sbls.select([[1, 3], [2, 2], [3, 1]], 2, method=Last()).tolist() == [1, 2]
    assert sbls.select([[1, 3], [2, 2]], 5).tolist() == [0, 1]
    assert sbls.select([], 5).tolist() == sbls.select(np.empty((0, 3)), 5).tolist() == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"points": [[1, 2], [3]]}, "points must be .* a rectangular array"),
        ({"points": [["1", "2"]]}, "points must be real numbers"),
        ({"points": [1, 2, 3]}, "a row for each point"),
        ({"points": [[1, 2], [3, np.nan]]}, r"finite, but there is nan at \[1, 1\]"),
        ({"points": np.ones((3, 65))}, "1 to 64 objectives"),
        ({"size": 0}, "size must be at least 1"),
        ({"reference": [0, 0]}, "reference must be 3 finite numbers"),
        ({"maximize": [True]}, "maximize must be one answer or 3"),
        ({"method": "hhg"}, "did you mean 'hgh'"),
        ({"method": "exact-subset"}, "at most two objectives"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(sbls.InputError, match=message):
        sbls.select(**{"points": np.eye(3), "size": 2} | change)
