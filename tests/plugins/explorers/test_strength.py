"""Each explorer, on a space far larger than its budget. A random walk shows what chance gives."""

import numpy as np
import pytest

import sbls
from known_fronts import knapsack, share_found
from landscapes import all_solutions, nk, random_landscape
from sbls import create
from sbls.plugin import LandscapeBuilder
from sbls_plugins.explorers import DynamicProgramming


def restarts(explorer, steps, **settings):
    scheduler = create("constant", steps=steps)
    neighborhood = create("restarts", scheduler=scheduler, explorer=explorer, **settings)
    return sbls.Algorithm(neighborhood=neighborhood, accept="always")


def way_to_the_optimum(explorer, steps):
    """The share of the way from a random solution to the optimum of a chain of 300 bits."""
    tables = np.random.default_rng(1).integers(0, 100, (298, 8))
    best = np.zeros(4)
    for table in tables:
        best = (np.tile(best, 2) + table).reshape(4, 2).max(axis=1)
    builder = LandscapeBuilder(300)
    builder.tables(
        builder.objectives([True]), np.arange(298)[:, None] + range(3), tables[..., None]
    )
    result = sbls.solve(builder.build(), restarts(explorer, steps), evaluations=300_000, seed=1)
    return (result.objectives[0, 0] - tables.sum() / 8) / (best.max() - tables.sum() / 8)


@pytest.mark.parametrize(
    ("explorer", "steps", "least"),
    [
        ("annealing", 1000, 0.96),
        ("tabu", 1000, 0.85),
        ("noisy-greedy", 1000, 0.8),
        ("climber", 1000, 0.8),
        ("greedy", 1000, 0.8),
        ("dynamic-programming", 1, 1),
    ],
)
def test_an_explorer_gets_most_of_the_way_to_the_optimum(explorer, steps, least):
    assert way_to_the_optimum(explorer, steps) >= least


def test_a_random_walk_does_not():
    assert way_to_the_optimum(create("noisy-greedy", noise=1), 1000) < 0.4


def greedily(model):
    flips = create("hamming-ball", exchange=False)
    algorithm = restarts("greedy", 10**6, origin="extreme-start", element=flips, count=2)
    return sbls.solve(model, algorithm, evaluations=10**5, seed=1).objectives[0, 0]


@pytest.mark.parametrize("seed", range(3))
def test_greedy_follows_the_ratio_rule_on_a_cover(seed):
    random = np.random.default_rng(seed)
    sets, costs = random.random((60, 200)) < 0.06, random.uniform(1, 10, 200)
    model = sbls.Model()
    x = model.binary(200)
    model.minimize(costs @ x)
    model.add(sets.astype(int) @ x >= 1)
    left, total = np.ones(60, bool), 0
    while left.any():
        best = (sets[left].sum(axis=0) / costs).argmax()
        left, total = left & ~sets[:, best], total + costs[best]
    assert greedily(model) <= 1.002 * total


def test_greedy_comes_within_an_item_of_a_knapsacks_relaxation():
    values, weights = np.random.default_rng(1).integers(1, 100, (2, 3000))
    model = sbls.Model()
    x = model.binary(3000)
    model.maximize(values @ x)
    model.add(weights @ x <= 20_000)
    order = np.argsort(weights / values)
    assert greedily(model) > values[order][weights[order].cumsum() <= 20_000].sum() - 200


@pytest.mark.parametrize("seed", range(12))
def test_dynamic_programming_is_exact_when_it_is_wide_enough(seed):
    problem, _ = random_landscape(seed, 12, 1, values=["small", "real"][seed % 2])
    once = restarts(DynamicProgramming(width=12), 1, count=1)
    found = problem.orient(sbls.solve(problem, once, evaluations=100, seed=seed).objectives)
    assert found.max() == problem.orient(problem.evaluate(all_solutions(12))).max()


@pytest.mark.parametrize("width", [1, 2, 4])
def test_a_narrow_pass_never_loses(width):
    problem, _ = random_landscape(1, 200, 1, terms=150)
    ends = []

    class Following(sbls.Start):
        def choose(self, current, weights):
            ends.append(problem.domain.unpack(self.run.current.export()["packed"])[-1])
            return ends[-1]

    algorithm = restarts(DynamicProgramming(width=width), 1, origin=Following(), count=15)
    sbls.solve(problem, algorithm.replace(space="unrestricted"), evaluations=10**5, seed=1)
    gains = np.diff(problem.orient(problem.evaluate(ends))[:, 0])
    assert gains.min() >= 0
    assert gains[0] > 0


def test_only_chains_are_narrow():
    assert DynamicProgramming.least_width(nk(3000, 3, model="adjacent"), 10) == 4
    assert DynamicProgramming.least_width(nk(3000, 3, model="random"), 10) is None


@pytest.mark.parametrize("seed", range(3))
def test_the_core_holds_the_whole_front_of_a_knapsack(seed):
    scheduler = create("doubling", unit=16, period=10, edges=0.05)
    core = create("restarts", scheduler=scheduler, explorer="core-enumeration")
    algorithm = sbls.Algorithm(neighborhood=core, accept="always")
    assert share_found(knapsack(seed), algorithm, 500_000) == 1


def test_the_core_meets_two_equalities_that_chance_would_not():
    random = np.random.default_rng(1)
    weights, hidden = random.integers(1, 3000, (2, 40)), random.integers(0, 2, 40)
    model = sbls.Model()
    x = model.binary(40)
    model.maximize(random.integers(1, 1000, 40) @ x)
    model.add(weights @ x == weights @ hidden)
    assert sbls.solve(
        model, restarts("core-enumeration", 10**6), evaluations=10**6, seed=1
    ).feasible
