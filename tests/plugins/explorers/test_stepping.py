"""Tabu and noisy greedy search, against naive versions."""

import itertools

import numpy as np
import pytest

import sbls
from walking import front, offered, resumed


def assignment(n=8, seed=0):
    random = np.random.default_rng(seed)
    return sbls.create(
        "qap", flows=random.integers(0, 9999, (n, n)), distances=random.integers(0, 999, (n, n))
    )


def walk_of(explorer, element, steps):
    scheduler = sbls.create("constant", steps=steps)
    return sbls.create(
        "restarts", explorer=explorer, element=element, scheduler=scheduler, origin="best-member"
    )


def swaps(solution):
    """Each neighbor, with the (facility, place) pairs that it makes and ends."""
    for i, j in itertools.combinations(range(len(solution)), 2):
        other = list(solution)
        other[i], other[j] = other[j], other[i]
        yield tuple(other), [(i, other[i]), (j, other[j])], [(i, solution[i]), (j, solution[j])]


def flips(solution):
    for i, bit in enumerate(solution):
        yield (*solution[:i], 1 - bit, *solution[i + 1 :]), [i], [i]


def naive_tabu(problem, moves, start, steps, tenure, horizon=0):
    def cost(solution):
        return -problem.orient(problem.evaluate(solution))[0]

    path, until, best = [start], {}, cost(start)
    for step in range(steps):
        ranked = []
        for other, made, ended in moves(path[-1]):
            ends = [until.get(attribute, -1) for attribute in made]
            forgotten = 0 < horizon < step and max(ends) < step - horizon
            rank = 2 if cost(other) < best or forgotten else min(ends) < step
            ranked.append((-rank, cost(other), other, ended))
        _, value, chosen, ended = min(ranked)
        until |= dict.fromkeys(ended, step + tenure)
        path.append(chosen)
        best = min(best, value)
    return path


def values(problem, solutions):
    return problem.evaluate(list(dict.fromkeys(solutions))).tolist()


@pytest.mark.parametrize(("tenure", "horizon"), [(1, 0), (5, 0), (11, 0), (4, 15)])
@pytest.mark.parametrize("seed", range(3))
def test_tabu_takes_the_naive_path_on_native_swaps(seed, tenure, horizon):
    problem, start = assignment(seed=seed), tuple(range(8))
    tabu = sbls.create("tabu", tenure=(tenure, tenure), horizon=horizon)
    path = naive_tabu(problem, swaps, start, 60, tenure, horizon)
    assert offered(problem, walk_of(tabu, "qap-swap", 60), start).tolist() == values(problem, path)


@pytest.mark.parametrize("element", ["flip", "swap"])
def test_tabu_sees_the_neighbors_of_the_naive_path_by_full_evaluation(element):
    problem, moves, start = assignment(), swaps, tuple(range(8))
    if element == "flip":
        problem, moves, start = (
            sbls.create("mnk", n=14, k=3, objectives=1, q=10**6),
            flips,
            (0,) * 14,
        )
    tabu = sbls.create("tabu", tenure=(4, 4), horizon=0)
    path = naive_tabu(problem, moves, start, 30, 4)
    met = [start] + [other for solution in path[:-1] for other, _, _ in moves(solution)]
    found = offered(problem, walk_of(tabu, element, 30), start).tolist()
    assert sorted(found) == sorted(values(problem, met))


def test_without_noise_every_step_is_the_best_move():
    problem, start = assignment(), tuple(range(8))
    path = naive_tabu(problem, swaps, start, 20, tenure=0)
    greedy = walk_of(sbls.create("noisy-greedy", noise=0), "qap-swap", 20)
    assert offered(problem, greedy, start).tolist() == values(problem, path)


@pytest.mark.parametrize("noise", [0.25, 1])
def test_noise_is_the_share_of_random_moves(noise):
    restarts = walk_of(sbls.create("noisy-greedy", noise=noise), "qap-swap", 10**6)
    algorithm = sbls.Algorithm(neighborhood=restarts)
    stats = sbls.solve(assignment(), algorithm, evaluations=500_000, seed=1).stats
    # A best move looks at all 28 neighbors, and a random move at one.
    assert stats.evaluations / stats.moves == pytest.approx(28 - 27 * noise, rel=0.02)


@pytest.mark.parametrize("explorer", ["tabu", "noisy-greedy"])
@pytest.mark.parametrize("element", ["flip", "hamming-ball"])
@pytest.mark.parametrize("constraints", [0, 1])
def test_exact_fronts_are_found_on_bits(explorer, element, constraints):
    problem = sbls.create("mnk", n=10, k=2, q=100, low=-52, constraints=constraints, seed=2)
    scheduler = sbls.create("luby-random", unit=10)
    restarts = sbls.create("restarts", explorer=explorer, element=element, scheduler=scheduler)
    result = sbls.solve(problem, sbls.Algorithm(neighborhood=restarts), evaluations=300_000, seed=1)
    assert np.array_equal(result.objectives, front(problem, itertools.product((0, 1), repeat=10)))


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_the_penalty_adapts_to_the_scale_of_a_constraint(scale):
    profit = np.random.default_rng(0).permutation(30)
    problem = sbls.BlackBox(
        lambda x: x @ profit,
        sbls.Bits(30),
        maximize=True,
        batch=True,
        constraints=[(lambda x: x.sum(axis=1) * scale, "==", 4 * scale)],
    )
    algorithm = sbls.Algorithm(neighborhood=walk_of("tabu", "flip", 10**6))
    result = sbls.solve(problem, algorithm, evaluations=30_000, target=110, seed=1)
    assert result.objectives.tolist() == [[29 + 28 + 27 + 26]]


def test_a_resumed_tabu_search_equals_an_unbroken_one(tmp_path):
    def problem():
        return sbls.create("mnk", n=60, k=2, q=100, low=-52, constraints=1, seed=2)

    algorithm = sbls.Algorithm(neighborhood=walk_of("tabu", "flip", 15))
    whole, parts = resumed(problem, algorithm, tmp_path / "checkpoint", 40_000)
    assert np.array_equal(whole.solutions, parts.solutions)


def test_a_tenure_out_of_order_is_refused():
    with pytest.raises(sbls.InputError, match="tenure"):
        sbls.create("tabu", tenure=(5, 2))
