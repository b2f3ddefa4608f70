"""Each part on programs far too large for chance, with answers from scipy or planted ones."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import sbls
from programs import assignment, exact_front, highs_optimum, random_program, search
from sbls import create
from sbls.plugin import linear_program

COSTS = np.random.default_rng(5).integers(1, 100, (2, 25, 25))
START = create("portfolio", parts=["row-weighting"], until=[0.05])


def least(cost):
    return cost[linear_sum_assignment(cost)].sum()


def location(customers=30, sites=12):
    random = np.random.default_rng(2)
    model = sbls.Model()
    serves, opened = model.binary((customers, sites)), model.binary(sites)
    model.add([serves.sum(1) == 1, serves <= opened])
    costs = random.integers(1, 100, (customers, sites))
    model.minimize((costs * serves).sum() + random.integers(80, 160, sites) @ opened)
    return model.build()


def lot_sizing(periods=12):
    random = np.random.default_rng(3)
    demand = random.integers(5, 40, periods)
    model = sbls.Model()
    made, stock = model.integer(periods, 0, demand.sum()), model.integer(periods, 0, demand.sum())
    setup = model.binary(periods)
    model.add([stock[0] == made[0] - demand[0], stock[1:] == stock[:-1] + made[1:] - demand[1:]])
    model.add(made <= demand.sum() * setup)
    model.minimize(random.integers(100, 400, periods) @ setup + 3 * stock.sum() + made.sum())
    return model.build()


def precedences(n=150):
    random = np.random.default_rng(4)
    model = sbls.Model()
    x, later = model.binary(n), np.repeat(np.arange(10, n), 2)
    model.add(x[later] <= x[later - random.integers(1, 10, len(later))])
    model.maximize((random.integers(-50, 50, n) + np.linspace(12, -12, n).astype(int)) @ x)
    return model.build()


def covering(rows=60, columns=300):
    random = np.random.default_rng(6)
    matrix = random.random((rows, columns)) < 0.04
    return linear_program(random.integers(1, 100, columns), [False], matrix, 1, np.inf, 0, 1)


def agents(jobs=40, count=4):
    random = np.random.default_rng(7)
    costs, uses = random.integers(10, 50, (count, jobs)), random.integers(5, 25, (count, jobs))
    matrix = (uses[:, :, None] * np.eye(count)[:, None]).reshape(count, -1)
    limits = np.floor(0.8 * uses.sum(1) / count)
    return linear_program(
        costs.T.ravel(), [False], matrix, -np.inf, limits, 0, 0, options=[count] * jobs
    )


def partitioning(rows=60, columns=1500):
    random = np.random.default_rng(8)
    matrix = random.random((rows, columns)) < 0.08
    matrix[:, :12] = random.permutation(rows)[:, None] % 12 == np.arange(12)
    matrix[:, 12:42] = random.permutation(rows)[:, None] % 30 == np.arange(30)
    costs = matrix.sum(0) * 10 + random.integers(0, 30, columns) - 40 * (np.arange(columns) < 12)
    return linear_program(costs, [False], matrix, 1, 1, 0, 1)


CASES = [
    (["row-weighting"], covering, 2e6),
    (["row-weighting"], agents, 5e6),
    ([START, "chain-exploration"], location, 3e6),
    ([START, "chain-exploration"], lot_sizing, 3e6),
    ([START, "chain-exploration"], precedences, 3e6),
    ([START, "iterated-chains"], location, 3e5),
    ([START, "iterated-chains"], lot_sizing, 3e5),
    (["relaxation-sweep", "diving"], partitioning, 1e6),
    (["relaxation-sweep", create("subproblems", free="core")], agents, 6e6),
    ([START, create("subproblems", free="release")], location, 2e6),
    ([START, create("subproblems", free="region")], lot_sizing, 2e6),
]


@pytest.mark.parametrize(("parts", "make", "evaluations"), CASES)
def test_a_part_finds_the_optimum(parts, make, evaluations):
    problem = make()
    best = highs_optimum(problem)
    result = search(problem, *parts, evaluations=evaluations, target=problem.orient([best]))
    assert problem.orient(result.objectives).tolist() == [[best]]
    assert problem.evaluate(result.solutions).tolist() == result.objectives.tolist()
    assert not problem.violation(result.solutions).any()


@pytest.mark.parametrize("n", [25, 60])  # the larger has a working set of columns
def test_the_sweep_finds_every_supported_assignment(n):
    costs = np.random.default_rng(n).integers(1, 30, (2, n, n))
    result = search(assignment(costs), "relaxation-sweep", evaluations=10**9)
    for share in range(21):
        weights = np.array([share, 20 - share])
        assert (result.objectives @ weights).min() == least(np.tensordot(weights, costs, 1))
    assert 0 < result.gap < 0.1


@pytest.mark.parametrize("choices", [False, True])
def test_chains_fill_in_between_the_supported_points(choices):
    problem = assignment(COSTS[:, :9, :9], choices)
    exact = search(problem, "relaxation-sweep", "zone-proofs", evaluations=10**9)
    supported = search(problem, "relaxation-sweep", evaluations=10**9)
    filled = search(problem, "relaxation-sweep", "chain-exploration", evaluations=2 * 10**6)
    assert exact.proved
    assert len(supported) <= len(exact) / 2
    assert filled.objectives.tolist() == exact.objectives.tolist()


@pytest.mark.parametrize("seed", range(25))
def test_the_local_searches_report_true_values(seed):
    problem = random_program(seed, real=seed % 4 == 0)
    parts = "row-weighting", "chain-exploration", "iterated-chains"
    result, front = search(problem, *parts, evaluations=400_000), exact_front(problem)
    assert result.feasible == bool(len(front))
    assert problem.evaluate(result.solutions).tolist() == result.objectives.tolist()
    assert not problem.violation(result.solutions).any()


@pytest.mark.parametrize("explorer", ["annealing", "tabu"])
def test_explorers_run_on_ejection_chains(explorer):
    problem = assignment(COSTS[:1, :12, :12], choices=True)
    restarts = create("restarts", explorer=explorer, origin="best-member")
    result = search(problem, restarts, evaluations=200_000, target=least(COSTS[0, :12, :12]))
    assert result.stop_reason == "target"


@pytest.mark.parametrize("name", ["row-weighting", "zone-proofs", "relaxation-sweep"])
def test_a_problem_that_is_not_linear_is_refused(name):
    with pytest.raises(sbls.IncompatibleError, match="has no linear view"):
        search(create("mnk", n=30, k=2), name, evaluations=100)
