import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbls
from sbls_plugins.qap import QapSwap, QuadraticAssignment
from walking import offered, on_walk

LARGEST = {"uint32": 100, "float64": 10**5, "uint64": 4 * 10**6}


def instance(n, objectives, seed, largest=100, symmetric=""):
    random = np.random.default_rng(seed)
    flows = random.integers(-largest, largest, (objectives, n, n))
    distances = random.integers(-largest, largest, (n, n))
    flows *= random.random(flows.shape) < random.uniform(0.4, 1)
    if "flows" in symmetric:
        flows = (flows + flows.transpose(0, 2, 1)) // 2
    if "distances" in symmetric:
        distances = (distances + distances.T) // 2
    return QuadraticAssignment(flows, distances)


def swapped(solution, i, j):
    other = np.array(solution)
    other[[i, j]] = other[[j, i]]
    return other


def all_swaps(solution):
    return [swapped(solution, *pair) for pair in itertools.combinations(range(len(solution)), 2)]


def check_neighbors(problem, walk):
    moves = [move for move in range(walk.moves) if walk.neighbor(move) is not None]
    values = problem.orient(problem.evaluate([walk.neighbor(move) for move in moves]))
    assert np.array_equal(walk.point, problem.orient(problem.evaluate(walk.solution)))
    # The first peeks are computed directly, and the later ones read from the table.
    assert np.array_equal([walk.peek(move)[0] for move in moves], values)
    scores = dict(zip(moves, map(walk.score, values), strict=True))
    assert scores.get(walk.best_move()) == max(scores.values(), default=None)
    improving = [move for move in moves if scores[move] > walk.score(walk.point)]
    assert walk.improving_move() in (improving or [None])


def roam(problem, walk, seed):
    random = np.random.default_rng(seed)
    for jump in (True, False, False, True):
        solution = random.permutation(problem.n) if jump else walk.solution
        walk.go(solution, random.dirichlet(np.ones(problem.n_objectives)))
        for moves in (0, 1, 1, 2, 5):
            for _ in range(moves):
                walk.apply(walk.random_move())
            check_neighbors(problem, walk)


@pytest.fixture(params=["vector", "portable"], scope="module")
def instructions(request):
    with pytest.MonkeyPatch.context() as patch:
        if request.param == "portable":
            patch.setenv("SBLS_PORTABLE", "1")
        yield


@given(
    st.integers(3, 18),
    st.integers(1, 4),
    st.integers(0, 999),
    st.sampled_from(list(LARGEST.values())),
    st.sampled_from(["", "flows", "distances", "flows and distances"]),
)
def test_deltas_equal_full_evaluation(instructions, n, objectives, seed, largest, symmetric):
    problem = instance(n, objectives, seed, largest, symmetric)
    on_walk(problem, "qap-swap", lambda walk: roam(problem, walk, seed))


@pytest.mark.parametrize("dtype", LARGEST)
def test_each_number_type_is_chosen_and_exact(instructions, dtype):
    problem = instance(19, 2, 1, LARGEST[dtype] * 3 // 2)
    assert QapSwap().bind(problem).dtype == dtype
    on_walk(problem, "qap-swap", lambda walk: roam(problem, walk, 0))


def test_narrow_sums_may_wrap_while_deltas_do_not(instructions):
    base = instance(9, 1, 5)
    problem = QuadraticAssignment(base.flows, base.distances + 10**10)
    assert QapSwap().bind(problem).dtype == "uint32"
    on_walk(problem, "qap-swap", lambda walk: roam(problem, walk, 0))


def test_both_instruction_sets_give_one_result(monkeypatch):
    problem = instance(21, 2, 3)
    first = sbls.solve(problem, "auto-qap", evaluations=10**6, seed=1)
    monkeypatch.setenv("SBLS_PORTABLE", "1")
    second = sbls.solve(problem, "auto-qap", evaluations=10**6, seed=1)
    assert np.array_equal(first.solutions, second.solutions)
    assert first.stats.moves == second.stats.moves


@pytest.mark.parametrize("n", [2, 7, 8])
def test_exploration_offers_every_swap_once(n):
    problem, start = instance(n, 2, 4, 10**4), np.arange(n)[::-1]
    points = offered(problem, sbls.create("pareto-exploration", element="qap-swap"), start)
    assert sorted(points.tolist()) == sorted(problem.evaluate([start, *all_swaps(start)]).tolist())


def test_twins_are_not_swapped():
    flows = np.zeros((6, 6))
    flows[0, 1], flows[1, 0] = 3, 4
    problem = QuadraticAssignment(flows, np.arange(36).reshape(6, 6) ** 2)

    def neighbors(walk):
        roam(problem, walk, 0)
        walk.go(range(6))
        return {tuple(x) for move in range(walk.moves) if (x := walk.neighbor(move)) is not None}

    expected = {tuple(x) for x in all_swaps(range(6)) if tuple(x[:2]) != (0, 1)}
    assert on_walk(problem, "qap-swap", neighbors) == expected


@pytest.mark.parametrize("scalarizer", ["weighted-sum", "chebyshev"])
@pytest.mark.parametrize("explorer", ["climber", "annealing", "tabu", "noisy-greedy"])
@pytest.mark.parametrize("flat", [False, True])
def test_explorers_return_true_values_within_the_budget(explorer, scalarizer, flat):
    problem = instance(14, 2, 6)
    if flat:
        problem = QuadraticAssignment(problem.flows * 0, problem.distances)
    restarts = sbls.create(
        "restarts",
        explorer=explorer,
        scalarizer=scalarizer,
        scheduler=sbls.create("luby-random", unit=30),
    )
    result = sbls.solve(problem, sbls.Algorithm(neighborhood=restarts), evaluations=50_001, seed=1)
    assert np.array_equal(result.objectives, problem.evaluate(result.solutions))
    assert result.stats.evaluations == 50_001


def test_other_problems_are_refused():
    problem = sbls.BlackBox(sum, sbls.Permutations(4), maximize=True)
    algorithm = sbls.Algorithm(neighborhood=sbls.create("restarts", element="qap-swap"))
    with pytest.raises(sbls.IncompatibleError, match="'swap' works"):
        sbls.solve(problem, algorithm, evaluations=20)
