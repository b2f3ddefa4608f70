import itertools
import subprocess
import sys

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import sbls
from sbls.plugin import linear_program
from sbls_plugins.peers._regions import Regions


def assignment(size):
    costs = np.random.default_rng(1).integers(0, 50, (2, size, size))
    model = sbls.Model()
    x = model.binary((size, size))
    model.add(x.sum(axis=0) == 1)
    model.add(x.sum(axis=1) == 1)
    for own in costs:
        model.minimize((own * x).sum())
    return model, costs


@pytest.mark.parametrize(("objectives", "seed"), [(1, 0), (2, 1), (2, 2), (3, 3), (4, 4)])
def test_it_ends_with_the_front_of_enumeration(objectives, seed):
    random = np.random.default_rng(seed)
    costs = random.integers(-9, 10, (objectives, 6)) / (4 if seed % 2 else 1)
    rows = random.integers(-3, 8, (2, 6))
    problem = linear_program(
        costs,
        [k % 2 == 0 for k in range(objectives)],
        rows,
        [-np.inf, 1],
        [9, 12],
        low=[0, -2, 0, 0],
        high=[1, 2, 3, 0],
        offsets=7,
        options=[0, 0, 0, 3],
    )
    every = np.array(list(itertools.product(range(2), range(-2, 3), range(4), range(3))))
    points = problem.evaluate(every[problem.violation(every) == 0])
    gains = problem.orient(points)
    beaten = ((gains[:, None] <= gains).all(axis=2) & (gains[:, None] < gains).any(axis=2)).any(
        axis=1
    )
    result = sbls.solve(problem, "highs", evaluations=10**6, seed=1)
    assert result.stop_reason == "exhausted"
    assert result.objectives.tolist() == np.unique(points[~beaten], axis=0).tolist()


@pytest.mark.parametrize("scale", [1e-7, 1, 1e7, 1e12])
def test_the_solvers_tolerance_closes_no_region(scale):
    costs = scale * np.random.default_rng(0).random((2, 4))
    costs = np.rint(costs) if scale > 1 else costs
    problem = linear_program(costs, [False, True], [[1] * 4], [-np.inf], [6], 0, 4)
    every = np.array([x for x in itertools.product(range(5), repeat=4) if sum(x) <= 6])
    front = moocore.filter_dominated(problem.evaluate(every), maximise=[False, True])
    result = sbls.solve(problem, "highs", evaluations=10**6, seed=1)
    assert result.stop_reason == "exhausted"
    assert result.objectives == pytest.approx(np.unique(front, axis=0))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.tuples(*[st.integers(0, 3)] * 3), max_size=8))
def test_the_regions_are_what_no_point_dominates(points):
    regions = Regions(3, 0)
    for point in np.reshape(points, (-1, 3)):
        regions.add(1.0 * point, 0)
    for probe in itertools.product(range(-1, 5), repeat=3):
        free = not any((np.array(point) <= probe).all() for point in points)
        assert (probe < regions.corners).all(axis=1).any() == free
    corners = np.minimum(regions.corners, 9)
    assert moocore.is_nondominated(corners, maximise=True).all()
    assert (regions.sides > 0).all()


def test_it_finds_the_supported_points_of_an_assignment_the_same_each_time():
    model, costs = assignment(25)
    first, second = (sbls.solve(model, "highs", evaluations=150, seed=1) for _ in range(2))
    assert first.solutions.tolist() == second.solutions.tolist()
    assert first.stats.evaluations == 150
    for weights in ([1, 0], [0, 1], [1, 1], [1, 3], [5, 2]):
        summed = np.tensordot(weights, costs, 1)
        assert (first.objectives @ weights).min() == summed[linear_sum_assignment(summed)].sum()


def test_an_infeasible_program_ends_it():
    problem = linear_program([[1, 1], [1, -1]], [True, True], [[2, 2]], [3], [3], 0, 5)
    result = sbls.solve(problem, "highs", evaluations=1000)
    assert (result.feasible, result.stop_reason) == (False, "exhausted")


def test_what_it_cannot_do_is_refused(tmp_path):
    with pytest.raises(sbls.IncompatibleError, match="highs: it needs linear objectives"):
        sbls.Study(sbls.create("mnk", n=9), "highs", time=1)
    with pytest.raises(sbls.IncompatibleError, match="can't be checkpointed"):
        sbls.solve(assignment(3)[0], "highs", time=1, checkpoint=tmp_path / "state")


SCRIPT = """
import os, signal, threading, highspy, numpy as np, sbls
from sbls.plugin import linear_program

def own_run():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 3)
    highs.addIntegral(lb=0, ub=3)
    assert highs.run() == highspy.HighsStatus.kOk

own_run()
easy = linear_program([[1, 0], [0, 1]], [True, True], [[2, 2]], [0], [5], 0, 5)
assert len(sbls.solve(easy, "highs", evaluations=1000)) == 3
own_run()
rows = np.random.default_rng(1).integers(0, 100, (7, 60))  # a market split, which takes for ever
hard = linear_program(rows[:1], [True], rows[1:], rows[1:].sum(1) // 2, rows[1:].sum(1) // 2, 0, 1)
threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
signal.signal(signal.SIGINT, signal.default_int_handler)
assert sbls.solve(hard, "highs", time=600).stop_reason == "interrupted"
assert sbls.solve(hard, "highs", time=0.2).stop_reason == "time"
"""


def test_it_lives_beside_the_users_highs_and_hears_a_stop():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True, timeout=120)
