import moocore
import numpy as np
import pytest

import sbls
from point_sets import Coordinates, simplex, sphere
from sbls.native.sets import SolutionSet
from sbls.native.views import SetView
from sbls.plugin import Run, best_suited


def empty_set(objectives, archive="nd-tree"):
    run = Run(Coordinates([True] * objectives))
    return SetView(SolutionSet(run, run.start(sbls.create("non-dominated", archive=archive))))


def offer(current, points):
    return current.offer(np.column_stack([points, np.zeros(len(points), int)]))


@pytest.mark.parametrize("objectives", [1, 2, 3, 5, 10])
@pytest.mark.parametrize("radius", [8, 10**6])
def test_it_agrees_with_a_list_on_a_moving_front_with_removals(objectives, radius):
    generator = np.random.default_rng(objectives)
    tree, plain = empty_set(objectives), empty_set(objectives, "list")
    for step in range(30):
        points = np.round(sphere(300, objectives, step) * radius * (1 + step // 3 / 30)).astype(int)
        assert offer(tree, points) == offer(plain, points)
        gone = np.flatnonzero(generator.random(len(tree)) < (1 if step == 20 else 0.1))
        assert (tree.points == plain.points).all()
        tree.remove(gone)
        plain.remove(gone)


@pytest.mark.parametrize("shape", ["line", "ties", "flat"])
def test_sorted_and_tied_input_is_kept_whole_and_then_swept_away(shape):
    steps = np.arange(100_000)
    points = {
        "line": np.column_stack([steps, -steps, steps]),
        "ties": np.unique(simplex(100_000, 6, 40), axis=0),
        "flat": np.column_stack([0 * steps, 0 * steps, steps, -steps]),
    }[shape]
    current = empty_set(points.shape[1])
    assert offer(current, points) == len(current) == len(points)
    assert offer(current, points[::7]) == 0
    assert offer(current, points.max(axis=0, keepdims=True)) == len(current) == 1


@pytest.mark.parametrize("objectives", [3, 4, 6])
def test_it_keeps_what_moocore_keeps(objectives):
    points = np.random.default_rng(0).integers(0, 60, (20_000, objectives))
    current = empty_set(objectives)
    offer(current, points)
    expected = points[moocore.is_nondominated(points, maximise=True)]
    assert sorted(current.points.tolist()) == sorted(expected.tolist())


def test_it_is_the_default_from_three_objectives():
    assert best_suited(sbls.Archive, Coordinates([True] * 3)).name == "nd-tree"
    assert best_suited(sbls.Archive, Coordinates([True] * 2)).name != "nd-tree"
