import numpy as np
import pytest

import sbls
from landscapes import nk

AUTOS = ["auto", "auto-constrained"]


def knapsack(n):
    profits = np.random.default_rng(1).integers(1, 100, (3, n))
    model = sbls.Model()
    x = model.binary(n)
    model.maximize(profits[:2] @ x)
    model.add(profits[2] @ x <= 5 * n)
    return model.build()


@pytest.mark.parametrize("algorithm", AUTOS)
@pytest.mark.parametrize("objectives", [1, 2])
def test_as_many_as_are_allowed_are_taken(algorithm, objectives):
    model = sbls.Model()
    x = model.binary(40)
    for _ in range(objectives):
        model.maximize(x.sum())
    model.add(x.sum() <= 5)
    result = sbls.solve(model, algorithm, evaluations=300, seed=1)
    assert result.objectives.tolist() == [[5] * objectives]


@pytest.mark.parametrize("algorithm", AUTOS)
@pytest.mark.parametrize("big", [1e3, 1e9])
def test_a_fixed_charge_is_no_trap(algorithm, big):
    weights = np.random.default_rng(0).random(1000)
    model = sbls.Model()
    x, y = model.binary(1000), model.binary()
    model.maximize(weights @ x - 1e4 * y)
    model.add(weights @ x <= 10 + big * y)
    assert sbls.solve(model, algorithm, evaluations=20_000, seed=1).objectives[0, 0] > 9.9


@pytest.mark.parametrize("algorithm", AUTOS)
@pytest.mark.parametrize("evaluations", [2, 10, 1000])
def test_all_zeros_is_tried_at_once(algorithm, evaluations):
    assert sbls.solve(knapsack(5000), algorithm, evaluations=evaluations, seed=1).feasible


def test_pls_walks_into_the_feasible_region():
    assert sbls.solve(knapsack(2000), "pls", evaluations=5000, seed=1).feasible


def test_a_budget_below_one_sweep_climbs():
    problem = nk(2000, 3, 1, model="random")
    chance = problem.evaluate(problem.domain.sample(500, np.random.default_rng(0)))
    found = sbls.solve(problem, evaluations=500, seed=1).objectives[0, 0]
    assert found > chance.mean() + 15 * chance.std()
