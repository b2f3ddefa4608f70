import math

import moocore
import numpy as np
import pytest
from hypothesis import given

import sbls
from point_sets import Coordinates, cells, grids, sphere
from sbls.plugin import Run


def kernel(maximize, reference):
    return Run(Coordinates(maximize)).start(sbls.create("hypervolume", reference=reference))


@given(grids())
def test_value_counts_the_dominated_cells(grid):
    points, maximize = grid
    signs = np.where(maximize, 1, -1)
    assert kernel(maximize, -2 * signs).of(points * signs) == cells(points * signs, -2)


@pytest.mark.parametrize(
    ("objectives", "count"), [(2, 3000), (3, 3000), (4, 800), (5, 200), (6, 80), (9, 20)]
)
@pytest.mark.parametrize("power", [1, 12])
def test_value_equals_moocore(objectives, count, power):
    points = sphere(count, objectives) ** power
    expected = moocore.hypervolume(points, ref=[0] * objectives, maximise=True)
    value = kernel([True] * objectives, [0] * objectives).of(points)
    assert value == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_value_that_would_take_years_gives_way_to_an_interrupt():
    indicator = kernel([True] * 15, [0] * 15)
    indicator.run.stop("interrupted")
    assert math.isnan(indicator.of(sphere(500, 15)))
    assert indicator.of(np.ones((1, 15))) == 1


def test_a_reference_of_the_wrong_length_is_refused():
    with pytest.raises(sbls.InputError, match="reference must be 2"):
        kernel([True, True], [0, 0, 0])


def walk(start, change, accept, steps, space="unrestricted", unit=1, corner=0):
    """Run the loop with a scripted neighborhood. Returns (before, after, gain) for each step."""
    log = []

    class Scripted(sbls.SetNeighborhood):
        def propose(self, current):
            log.append([current.points])
            change(current, len(log) - 1)
            log[-1].append(current.points)

    class Recording(sbls.Acceptance):
        def accept(self, gain):
            log[-1].append(gain)
            return accept(len(log))

    count = start.shape[1] - 1
    algorithm = sbls.Algorithm(space=space, neighborhood=Scripted(), accept=Recording())
    problem = Coordinates([True] * count, unit)
    search = sbls.Search(
        problem, algorithm, evaluations=10**8, initial=start, reference=[corner] * count, seed=1
    )
    search.step(steps)
    assert len(log) == steps
    return log


def tagged(generator, count, objectives, radius):
    points = sphere(count, objectives, generator.integers(10**9)) * radius
    points = np.round(points * generator.uniform(1 - 1 / radius**0.5, 1, (count, 1))).astype(int)
    return np.column_stack([points, generator.integers(10**9, size=count)])


def volume(points, corner):
    if points.shape[1] == 1:
        return max(points.max() - corner, 0)
    return moocore.hypervolume(points, ref=[corner] * points.shape[1], maximise=True)


@pytest.mark.parametrize("space", ["unrestricted", "non-dominated"])
@pytest.mark.parametrize(
    ("objectives", "members", "radius"),
    [(1, 9, 99), (2, 99, 30), (2, 4000, 10**6), (3, 40, 9), (3, 1500, 999), (4, 30, 9), (5, 30, 9)],
)
def test_updates_equal_the_whole_difference(space, objectives, members, radius):
    generator = np.random.default_rng(objectives)

    def change(current, step):
        count = generator.choice([1, 2, 3, members], p=[0.5, 0.2, 0.2, 0.1])
        current.remove(generator.permutation(len(current))[1 : 1 + generator.integers(count + 1)])
        current.offer(tagged(generator, generator.integers(count + 1), objectives, radius))

    start = tagged(generator, members, objectives, radius)
    log = walk(start, change, lambda _: generator.random() < 0.6, 80, space, corner=1)
    gains = [gain for _, _, gain in log]
    assert gains == [volume(after, 1) - volume(before, 1) for before, after, _ in log]
    assert min(gains) < 0 < max(gains) or objectives == 1


@pytest.mark.parametrize(("objectives", "members"), [(2, 50), (2, 1500), (3, 50), (4, 40)])
@pytest.mark.parametrize("count", [1, 3, 30])
def test_rounding_never_gains(objectives, members, count):
    """Each round replaces points by equal ones, then by others, and then puts them back."""
    generator = np.random.default_rng(count)
    held = []

    def change(current, step):
        if step % 3 == 2:
            current.remove(np.flatnonzero(np.isin(current.solutions[:, -1], held.pop()[:, -1])))
            current.offer(held.pop())
            return
        rows = generator.permutation(len(current))[:count]
        old, new = current.solutions[rows], tagged(generator, count, objectives, 10**6)
        if step % 3 == 0:
            new[:, :-1] = old[:, :-1]
        else:
            held.extend([old, new])
        current.remove(rows)
        current.offer(new)

    start = tagged(generator, members, objectives, 10**6)
    log = walk(start, change, lambda _: True, 60, unit=math.pi / 7, corner=-0.1)
    gains = np.array([gain for _, _, gain in log]).reshape(-1, 3)
    assert (gains[:, 0] == 0).all()
    assert (gains.sum(axis=1) <= 0).all()
    expected = [volume(after, -0.1) - volume(before, -0.1) for before, after, _ in log]
    assert gains.ravel() == pytest.approx(expected, abs=1e-12 * volume(log[0][0], -0.1))


@pytest.mark.parametrize("algorithm", ["set-climber", "sms-emoa"])
@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_the_running_value_of_a_real_search_is_the_whole_value(algorithm, objectives):
    problem = sbls.create("mnk", n=40, k=2, objectives=objectives, seed=3)
    reference = [0.0] * objectives
    result = sbls.solve(problem, algorithm, evaluations=4000, size=15, seed=1, reference=reference)
    assert result.history[-1, 2] == pytest.approx(result.hypervolume(), rel=1e-9)
