"""``proved`` and ``gap`` are never false: small random programs against brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbls
from programs import assignment, exact_front, random_program, search
from sbls.plugin import linear_program
from sbls_plugins.linear._front import BOTTOM, nadirs_of


def check(problem, result, size=np.inf):
    front, found = exact_front(problem), problem.orient(result.objectives)
    assert not problem.violation(result.solutions).any()
    assert (problem.evaluate(result.solutions) == result.objectives).all()
    if result.proved and len(front) <= size:
        assert np.unique(found, axis=0).tolist() == front.tolist()
    if result.gap is not None:
        ranges = np.abs(found[0]) if problem.n_objectives == 1 else np.ptp(found, axis=0)
        raised = found + result.gap * ranges + 1e-9
        assert (raised[None] >= front[:, None]).all(axis=2).any(axis=1).all()


@pytest.mark.parametrize("seed", range(40))
def test_a_search_ends_with_the_exact_front_and_its_proof(seed):
    problem = random_program(seed, objectives=1 + seed % 2 + (seed % 10 == 1))
    parts = ["zone-proofs", "relaxation-sweep", "chain-exploration"][: 1 + seed % 3]
    result = search(problem, *parts, evaluations=10**9, seed=seed)
    assert result.proved
    check(problem, result)


def test_gaps_hold_when_the_search_is_cut_short():
    gaps = []
    for seed in range(100, 145):
        problem = random_program(seed, real=seed % 3 == 0)
        parts = "relaxation-sweep", "diving", "zone-proofs"
        result = search(problem, *parts, evaluations=40_000 << seed % 3, size=2 + seed % 9)
        check(problem, result, size=2 + seed % 9)
        gaps.append(result.gap)
    assert sum(bool(gap) for gap in gaps) > 15


def test_real_objectives_give_a_small_gap_but_no_proof():
    problem = random_program(3, objectives=2, real=True)
    result = search(problem, "zone-proofs", evaluations=10**9)
    assert (result.proved, result.stop_reason) == (False, "exhausted")
    assert result.gap < 1e-4
    assert len(result) == len(exact_front(problem))


@pytest.mark.parametrize("budget", [{"time": 60}, {"evaluations": 10**9}])
def test_auto_proves_an_assignment_front(budget):
    costs = np.random.default_rng(1).integers(0, 20, (2, 7, 7))
    orders = np.array(list(itertools.permutations(range(7))))
    points = np.unique(costs[:, np.arange(7), orders].sum(axis=2).T, axis=0)
    front = points[points[:, 1] < np.append(np.inf, np.minimum.accumulate(points[:-1, 1]))]
    result = sbls.solve(assignment(costs), seed=1, **budget)
    assert (result.proved, result.gap, result.stop_reason) == (True, 0, "exhausted")
    assert result.objectives.tolist() == front.tolist()


def test_auto_proves_that_nothing_is_feasible():
    problem = linear_program([1, 2, 3], [True], [[2, 4, 6]], 101, 101, 0, 1000)
    result = sbls.solve(problem, time=60, seed=1)
    assert result.proved
    assert not result.feasible


def test_an_unbounded_objective_is_named_and_not_proved():
    problem = linear_program([1, 1], [True], [[1, -1]], 0, 3, 0, np.inf, objective_names=["output"])
    with pytest.warns(UserWarning, match="'output' seems to be unbounded"):
        result = sbls.solve(problem, evaluations=10**6, seed=1)
    assert (result.proved, result.gap) == (False, None)


def test_wild_coefficients_get_no_proof():
    matrix = [[3, 5, -1e12]]
    problem = linear_program([2, 3, -1], [True], matrix, -np.inf, 10, 0, [10**9, 10**9, 1])
    assert not sbls.solve(problem, evaluations=10**6, seed=1).proved


@given(st.integers(0, 10**6), st.integers(1, 4), st.sampled_from([1, 60, 10**9]))
def test_the_zones_hold_all_that_the_points_do_not_cover(seed, objectives, work):
    grid = np.array(list(itertools.product(range(5), repeat=objectives)), float)
    drawn = np.unique(np.random.default_rng(seed).choice(grid, 12), axis=0)
    points = drawn[(drawn[:, None] >= drawn).all(axis=2).sum(axis=0) == 1]
    nadirs = nadirs_of(points, work)
    inside = (grid[:, None] > nadirs).all(axis=2).any(axis=1)
    uncovered = ~(points >= grid[:, None]).all(axis=2).any(axis=1)
    assert (inside >= uncovered).all()
    assert nadirs.min() == BOTTOM or objectives == 1
    if work == 10**9:
        assert (inside == uncovered).all()
        assert (nadirs[:, None] >= nadirs).all(axis=2).sum() == len(nadirs)
