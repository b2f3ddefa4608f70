import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbls
from known_fronts import blocks, knapsack, planted_clauses, share_found
from landscapes import KINDS, exact_front, found_front, random_landscape

seeds = st.integers(0, 10**6)
# The explorers, and whether each needs a weighted sum.
ON_THE_BALL = dict.fromkeys(["constraint-weighting", "backtracking"], False)
ON_THE_BALL |= dict.fromkeys(
    ["constrained-explorer", "lagrangian-annealing", "core-enumeration"], True
)


def restarts(explorer, unit):
    scheduler = sbls.create("luby-random", unit=unit)
    origin = sbls.create("random-member", fresh=0.2)
    neighborhood = sbls.create("restarts", explorer=explorer, scheduler=scheduler, origin=origin)
    return sbls.Algorithm(neighborhood=neighborhood, accept="always")


@settings(max_examples=25)
@given(seeds, st.integers(1, 3), st.integers(1, 2), st.integers(0, 12), st.booleans())
def test_auto_gives_the_exact_front_of_a_small_problem(
    seed, objectives, constraints, clauses, linear
):
    problem, _ = random_landscape(
        seed, 12, objectives, KINDS[: 1 if linear else 4], "decimal", constraints, clauses
    )
    result, exact = sbls.solve(problem, evaluations=300_000, seed=seed), exact_front(problem)
    assert found_front(problem, result) == exact
    assert result.feasible == bool(exact)


# The spaces below have 2**50 solutions or more.


@pytest.mark.parametrize(
    ("explorer", "unit", "share"),
    [
        ("core-enumeration", 50, 1.0),
        ("constraint-weighting", 200, 0.6),
        ("lagrangian-annealing", 30, 0.5),
        ("constrained-explorer", 200, 0.5),
    ],
)
@pytest.mark.parametrize("seed", range(2))
def test_each_explorer_alone_finds_most_of_a_knapsacks_front(explorer, unit, share, seed):
    assert share_found(knapsack(seed), restarts(explorer, unit), 200_000) >= share


@pytest.mark.parametrize("seed", range(2))
def test_weighting_finds_much_of_a_front_of_tables_under_equalities(seed):
    algorithm = restarts("constraint-weighting", 200)
    assert share_found(blocks(seed, ones=3), algorithm, 200_000) > 0.4


@pytest.mark.parametrize("seed", range(2))
def test_auto_finds_most_of_both(seed):
    assert share_found(knapsack(seed), "auto", 200_000) > 0.9
    assert share_found(blocks(seed, ones=3), "auto", 1_000_000) > 0.5


@pytest.mark.parametrize(
    ("explorer", "unit", "evaluations"),
    [
        ("constraint-weighting", 5000, 30_000),
        ("lagrangian-annealing", 300, 300_000),
        ("backtracking", 5000, 30_000),
    ],
)
@pytest.mark.parametrize("seed", range(2))
def test_planted_clauses_are_met(explorer, unit, evaluations, seed):
    algorithm = restarts(explorer, unit)
    assert sbls.solve(planted_clauses(seed), algorithm, evaluations=evaluations, seed=1).feasible


def test_an_explorer_that_chooses_at_random_fails_all_of_these():
    algorithm = restarts({"name": "noisy-greedy", "noise": 1.0}, 200)
    assert share_found(knapsack(0), algorithm, 200_000) == 0
    assert share_found(blocks(0, ones=3), algorithm, 1_000_000) == 0
    assert not sbls.solve(planted_clauses(0), algorithm, evaluations=300_000, seed=1).feasible


@pytest.mark.parametrize("name", ["auto", "pls", "semo", "paes", "set-climber"])
def test_exactly_k_of_n_needs_no_repair(name):
    random = np.random.default_rng(1)
    gains = random.integers(1, 1000, (2, 60))
    model = sbls.Model()
    x = model.binary(60)
    model.maximize(gains[0] @ x)
    model.maximize(gains[1] @ x)
    model.add(x.sum() == 4)
    result = sbls.solve(model, name, evaluations=400_000, seed=1)
    assert (result.solutions.sum(axis=1) == 4).all()
    np.testing.assert_array_equal(result.objectives.max(axis=0), np.sort(gains)[:, -4:].sum(axis=1))


@pytest.mark.parametrize("name", ["auto", "multistart-climber", "pls", "sms-emoa", "set-climber"])
def test_contradictory_constraints_give_the_least_violating_solution(name):
    model = sbls.Model()
    x = model.binary(30)
    model.maximize(x.sum())
    model.minimize(x[::2].sum())
    model.add(x.sum() >= 20, name="many")
    model.add(2 * x.sum() <= 10, name="few")
    result = sbls.solve(model, name, evaluations=50_000, seed=1)
    assert not result.feasible
    assert result.solutions.shape == (0, 30)
    assert result.least_violating.sum() == 5
    assert result.broken == {"many": 15}


def test_thousands_of_sparse_constraints_are_met():
    random = np.random.default_rng(1)
    edges = random.integers(0, 2000, (2, 6000))
    edges = edges[:, edges[0] != edges[1]]
    model = sbls.Model()
    x = model.binary(2000)
    model.maximize(x.sum())
    model.add(x[edges[0]] + x[edges[1]] <= 1)
    (best,) = sbls.solve(model, evaluations=300_000, seed=1).solutions
    assert not (best[edges[0]] & best[edges[1]]).any()
    assert best.sum() > 2000 * np.log(7) / 6 * 1.15  # well above what a random greedy order gives


def test_a_combination_that_cannot_work_is_refused():
    problem, _ = random_landscape(1, constraints=1)
    with pytest.raises(sbls.IncompatibleError, match=r"core-enumeration.*linear"):
        sbls.solve(problem, restarts("core-enumeration", 1), evaluations=10)
    neighborhood = sbls.create("restarts", explorer="constrained-explorer", element="flip")
    with pytest.raises(sbls.IncompatibleError, match=r"constrained-explorer.*hamming-ball"):
        sbls.solve(problem, sbls.Algorithm(neighborhood=neighborhood), evaluations=10)


@pytest.mark.parametrize("explorer", sorted(ON_THE_BALL))
def test_it_is_refused_before_the_first_step(explorer):
    box = sbls.BlackBox(lambda x: x.sum(), sbls.Bits(9), maximize=True)
    with pytest.raises(sbls.IncompatibleError, match=f"{explorer}.*Landscape"):
        sbls.create(explorer).bind(box)
    if ON_THE_BALL[explorer]:
        neighborhood = sbls.create("restarts", explorer=explorer, scalarizer="chebyshev")
        search = sbls.Search(knapsack(0, 9)[0], sbls.Algorithm(neighborhood=neighborhood))
        with pytest.raises(sbls.IncompatibleError, match=f"{explorer}.*weighted-sum"):
            search.result()  # it sets the search up, and takes no step


def backtracking(steps=10**6):
    scheduler = sbls.create("constant", steps=steps)
    restarts = sbls.create(
        "restarts", scheduler=scheduler, explorer="backtracking", origin="random-member"
    )
    return sbls.Algorithm(neighborhood=restarts, accept="always")


@pytest.mark.parametrize("seed", range(25))
def test_propagation_loses_no_solution_of_sums_and_products(seed):
    """This shows that it is complete. That it is better than chance is shown above."""
    random = np.random.default_rng(seed)
    model = sbls.Model()
    x = model.binary(11)

    def expression():
        literals = [1 - x[i] if random.random() < 0.4 else x[i] for i in range(11)]
        products = [random.choice(11, random.integers(1, 5), replace=False) for _ in range(8)]
        return sum(
            int(random.integers(-9, 10)) * math.prod(literals[i] for i in p) for p in products
        )

    model.maximize(expression())
    model.minimize(expression())
    for _ in range(3):
        model.add(expression() >= -3)
    model.add(x[:5].sum() == 2)
    model.add(x[3] + x[7] <= 1)
    problem = model.build()
    result = sbls.solve(problem, backtracking(), evaluations=30_000, seed=1)
    assert found_front(problem, result) == exact_front(problem)


def test_auto_solves_equalities_that_flips_cannot():
    """The smaller factor of 211 * 499."""
    model = sbls.Model()
    first, second = (model.binary(9) @ 2 ** np.arange(9) for _ in range(2))
    model.binary(12)  # too many variables to enumerate
    model.minimize(first)
    model.add(first * second == 211 * 499)
    assert sbls.solve(model, evaluations=3 * 10**6, seed=1).objectives.tolist() == [[211]]
