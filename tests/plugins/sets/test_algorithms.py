import itertools

import moocore
import numpy as np
import pytest

import sbls
from landscapes import current_set, dominates, exact_front, found_front, nk, random_landscape

ACCEPTANCES = [
    "improving",
    "not-worse",
    "always",
    "first-of-sample",
    "best-of-sample",
    "set-annealing",
    "set-tabu",
    {"name": "iterated", "patience": 20},
]


def volume(problem, solutions):
    return moocore.hypervolume(problem.evaluate(solutions), ref=[0, 0], maximise=True)


class Swap(sbls.SetNeighborhood):
    """Replaces one member by a neighbor, for better or worse."""

    def propose(self, current):
        index = self.run.random.integers(len(current))
        solution = current.solution(index)
        solution[self.run.random.integers(len(solution))] ^= 1
        current.remove([index])
        current.offer(solution)
        PROPOSED.append(volume(self.run.problem, current.solutions))


PROPOSED = []


def trajectory(accept, steps=150):
    problem = nk(14)
    space = sbls.create("bounded", size=3)
    algorithm = sbls.Algorithm(space=space, neighborhood=Swap(), accept=accept)
    search = sbls.Search(problem, algorithm, evaluations=10**4, seed=2, reference=(0, 0))
    assert len(search.objectives) == 3
    sets, samples = [current_set(search)], []
    for _ in range(steps):
        PROPOSED.clear()
        search.step()
        sets.append(current_set(search))
        samples.append(list(PROPOSED))
    return np.array([volume(problem, rows) for rows in sets]), samples, sets, search.result()


@pytest.mark.parametrize("accept", ACCEPTANCES, ids=str)
def test_the_best_set_seen_is_returned(accept):
    values, _, _, result = trajectory(accept)
    assert result.hypervolume() == values.max() > values[0]
    falls = accept in ("always", "set-annealing", "set-tabu") or isinstance(accept, dict)
    assert (np.diff(values) < 0).any() == falls


@pytest.mark.parametrize(("accept", "size"), [("improving", 1), ("best-of-sample", 20)])
def test_the_best_of_the_sample_is_taken_if_it_is_better(accept, size):
    values, samples, _, _ = trajectory(accept, 30)
    for before, after, sample in zip(values, values[1:], samples, strict=False):
        assert len(sample) == size
        assert after == max(before, *sample)


def test_tabu_brings_nothing_back_within_its_tenure_but_for_a_record():
    values, _, sets, _ = trajectory(sbls.create("set-tabu", tenure=8))
    sets, left = [{*map(tuple, rows)} for rows in sets], []
    for step, (before, after) in enumerate(itertools.pairwise(sets), 1):
        assert not (after - before) & {*left[-8:]} or values[step] > values[:step].max()
        left += before - after
    assert len(left) > 100


def test_first_of_sample_gives_up():
    accept = sbls.create("first-of-sample", sample=50)
    algorithm = sbls.create("set-climber", kind="1,1", accept=accept)
    assert sbls.solve(nk(), algorithm, evaluations=10**7, seed=1).stop_reason == "exhausted"


def test_iterated_search_escapes_the_local_optimum():
    def value(accept):
        algorithm = sbls.create("set-climber", size=5, accept=accept)
        result = sbls.solve(nk(40, 6), algorithm, evaluations=500_000, seed=1, reference=(0, 0))
        return result.hypervolume(), result.stop_reason

    (plain, why), (iterated, until) = value("improving"), value("iterated")
    assert (why, until) == ("local_optimum", "evaluations")
    assert iterated > plain


@pytest.mark.parametrize("seed", range(6))
def test_the_local_optimum_check_equals_brute_force(seed):
    problem, algorithm = nk(10, 3, seed=seed), sbls.create("set-climber", kind="1,1", size=3)
    run = sbls.solve(problem, algorithm, evaluations=[4, 3000][seed % 2], seed=1, reference=(0, 0))
    members = list(run.solutions)
    better = any(
        volume(problem, np.array(subset)) > volume(problem, members)
        for member in members
        for flip in np.eye(10, dtype=np.int8)
        for subset in itertools.combinations([*members, member ^ flip], min(3, len(members) + 1))
    )
    assert better == (seed % 2 == 0)
    assert sbls.is_local_optimum(problem, members, algorithm, reference=(0, 0)) != better


@pytest.mark.parametrize("kind", ["1,*", "*,1", "*,*"])
def test_an_exact_front_is_a_local_optimum_and_a_random_solution_is_not(kind):
    problem, algorithm = nk(8, 1, rho=0.5), sbls.create("set-climber", kind=kind)
    assert sbls.is_local_optimum(problem, sbls.solve(problem).solutions, algorithm)
    assert not sbls.is_local_optimum(problem, np.zeros(8), algorithm)


@pytest.mark.parametrize("choice", ["random", "anytime"])
@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_pls_stops_where_every_neighbor_is_covered(choice, objectives):
    problem = nk(16, 2, objectives)
    result = sbls.solve(problem, sbls.create("pls", choice=choice), evaluations=10**7, seed=1)
    assert result.stop_reason == "local_optimum"
    assert found_front(problem, result)
    neighbors = (result.solutions[:, None] ^ np.eye(16, dtype=np.int8)).reshape(-1, 16)
    covered = (result.objectives >= problem.evaluate(neighbors)[:, None]).all(axis=2)
    assert covered.any(axis=1).all()


def test_anytime_pls_spreads_sooner():
    def value(choice):
        algorithm = sbls.create("pls", choice=choice)
        runs = (
            sbls.solve(nk(200, 1, rho=-0.5), algorithm, evaluations=400_000, seed=seed)
            for seed in range(3)
        )
        return sum(run.hypervolume() for run in runs)

    assert value("anytime") > value("random")


@pytest.mark.parametrize("constraints", [0, 1])
@pytest.mark.parametrize("name", ["semo", "pls", "paes", "sms-emoa", "set-climber"])
def test_the_classics_come_close_to_a_small_exact_front(name, constraints):
    problem, _ = random_landscape(2, 12, kinds=["linear"], constraints=constraints)
    # Under a constraint single flips have local optima, so one run need not get there.
    runs = (sbls.solve(problem, name, evaluations=6000, seed=seed) for seed in range(5))
    exact = exact_front(problem)
    assert max(len(found_front(problem, run) & exact) for run in runs) >= 0.8 * len(exact)


def test_sms_emoa_removes_from_the_worst_layer():
    problem = nk(20)
    search = sbls.Search(problem, sbls.create("sms-emoa", size=12), evaluations=10**4, seed=1)
    search.step()
    changes = 0
    for _ in range(100):
        before = {*map(tuple, current_set(search))}
        search.step()
        after = {*map(tuple, current_set(search))}
        for gone in before - after:
            points = problem.evaluate([gone, *after])
            ranks = moocore.pareto_rank(points, maximise=True)
            assert ranks[0] == ranks.max()
            assert not dominates(points[0], points[1:]).any()
            changes += 1
    assert changes > 20


def test_a_portfolio_shares_the_work_and_waits_for_its_time():
    calls = []

    class Part(sbls.SetNeighborhood):
        number: int

        def propose(self, current):
            calls.append((self.number, self.run.progress))
            self.run.count_evaluations(1)

    parts = [Part(number=number) for number in range(3)]
    portfolio = sbls.create("portfolio", parts=parts, shares=[3, 1, 4], after=[0, 0, 0.5])
    sbls.solve(nk(), sbls.Algorithm(neighborhood=portfolio), evaluations=8000, seed=1)
    for late, expected in ((False, [3 / 4, 1 / 4, 0]), (True, [3 / 8, 1 / 8, 1 / 2])):
        counts = np.bincount([part for part, at in calls if (at >= 0.5) == late], minlength=3)
        np.testing.assert_allclose(counts / counts.sum(), expected, atol=0.02)
