import itertools

import moocore
import numpy as np
import pytest

import sbls
from sbls._triplet.registry import registry
from walking import front


def solve(problem, evaluations, algorithm="auto-black-box", **options):
    return sbls.solve(problem, algorithm, evaluations=evaluations, seed=1, **options)


def test_it_finds_the_tour_round_a_circle():
    places = np.exp(2j * np.pi * np.random.default_rng(0).permutation(30) / 30)
    problem = sbls.BlackBox(
        lambda x: np.abs(places[x] - places[np.roll(x, 1, axis=1)]).sum(axis=1),
        sbls.Permutations(30),
        maximize=False,
        batch=True,
    )
    assert solve(problem, 20_000).objectives[0, 0] == pytest.approx(60 * np.sin(np.pi / 30))


def test_it_finds_a_point_in_the_widest_ranges():
    goal = np.random.default_rng(0).integers(-(10**9), 10**9, 4)
    domain = sbls.Integers(-(2**31), 2**31 - 1, 4)
    problem = sbls.BlackBox(lambda x: np.abs(x - goal).sum(), domain, maximize=False)
    assert solve(problem, 20_000, target=0).solutions.tolist() == [goal.tolist()]


def test_it_finds_the_front_of_three_among_forty():
    values = np.random.default_rng(0).integers(0, 1000, (40, 2))
    problem = sbls.BlackBox(
        lambda x: x @ values,
        sbls.Bits(40),
        maximize=(True, False),
        batch=True,
        constraints=[(lambda x: x.sum(axis=1), "==", 3)],
    )
    choices = [np.isin(range(40), c) for c in itertools.combinations(range(40), 3)]
    points = np.array(choices) @ values
    exact = np.array(choices)[moocore.is_nondominated(points, maximise=[True, False])]
    assert np.array_equal(solve(problem, 20_000).objectives, front(problem, exact))


@pytest.mark.parametrize("alone", ["annealed-chains", "adaptive-variation"])
def test_each_part_finds_a_planted_solution_of_a_mixed_domain(alone):
    domain = sbls.Mixed(
        use=sbls.Bits(20),
        order=sbls.Permutations(10),
        level=sbls.Integers(-500, 500, 3),
        kind=sbls.Choices(30, 4),
    )
    planted = domain.sample(1, np.random.default_rng(3))
    goal = domain.named(planted[0])

    def distance(x):
        apart = sum(np.abs(x[name] - goal[name]).sum(axis=1) for name in ("use", "order", "level"))
        return apart + (x["kind"] != goal["kind"]).sum(axis=1)

    problem = sbls.BlackBox(distance, domain, maximize=False, batch=True)
    algorithm = sbls.Algorithm(neighborhood=alone, accept="always")
    assert solve(problem, 30_000, algorithm, target=0).solutions.tolist() == planted.tolist()


def test_chains_cross_rejected_solutions_to_keep_an_equality():
    weights = np.random.default_rng(1).integers(1, 4, 40)
    planted = np.random.default_rng(2).integers(0, 2, 40)
    problem = sbls.BlackBox(
        lambda x: (x != planted).sum(axis=1),
        sbls.Bits(40),
        maximize=False,
        batch=True,
        constraints=[(lambda x: x @ weights, "==", planted @ weights)],
    )
    chains = sbls.create("annealed-chains", elements=["flip"])  # which alone always breaks it
    algorithm = sbls.Algorithm(neighborhood=chains, accept="always")
    assert solve(problem, 10_000, algorithm, target=0).solutions.tolist() == [planted.tolist()]


@pytest.mark.parametrize("objective", [0, 1])
def test_the_size_of_a_penalty_does_not_matter(objective):
    values = np.random.default_rng(1).integers(1, 100, (100, 2))

    def volume(penalty):
        def function(x):
            points = (x @ values) * [-1.0, 1.0]
            points[points[:, 0] % 7 == 0, objective] = penalty
            return points

        problem = sbls.BlackBox(function, sbls.Bits(100), maximize=(False, False), batch=True)
        points = solve(problem, 5000).objectives
        return moocore.hypervolume(points, ref=[0, values[:, 1].sum()])

    assert volume(1e30) > 0.95 * volume(10_000)


def test_batches_have_the_size_asked_for():
    sizes = []

    def function(x):
        sizes.append(len(x))
        return np.column_stack([x[:, ::2].sum(axis=1), x[:, ::3].sum(axis=1)])

    problem = sbls.BlackBox(function, sbls.Bits(3000), maximize=(True, False), batch=True)
    solve(problem, 10_000, sbls.create("auto-black-box", batch=200))
    assert np.median(sizes) >= 190


@pytest.mark.parametrize("kind", ["bits", "permutations"])
def test_it_beats_nsga2(kind):
    pytest.importorskip("pygmo")
    random = np.random.default_rng(0)
    inner = sbls.create("mnk", n=200, k=3, seed=1)
    if kind == "permutations":
        inner = sbls.create(
            "qap", flows=random.random((2, 25, 25)), distances=random.random((25, 25))
        )
    problem = sbls.BlackBox(inner.evaluate, inner.domain, maximize=inner.maximize, batch=True)
    reference = inner.orient(inner.evaluate(inner.domain.sample(100, random))).mean(axis=0)

    def volume(name, seed):
        result = sbls.solve(problem, name, evaluations=10_000, seed=seed)
        return moocore.hypervolume(-inner.orient(result.objectives), ref=-reference)

    ours, theirs = (
        sum(volume(name, seed) for seed in range(4)) for name in ("auto-black-box", "pygmo-nsga2")
    )
    assert ours > theirs


class Disorder(sbls.Problem):
    """A problem of a user's own class."""

    def __init__(self, n):
        super().__init__(sbls.Permutations(n), [False], integral=True)

    def compute(self, solutions):
        distance = np.abs(solutions - np.arange(self.n)).sum(axis=1, keepdims=True)
        return distance, np.zeros(len(solutions))


def test_it_solves_a_problem_of_any_class():
    assert solve(Disorder(15), 10_000, target=0).solutions.tolist() == [list(range(15))]


def test_it_prefers_a_plugins_own_neighborhood(monkeypatch):
    used = []

    class Adjacent(sbls.ElementNeighborhood):
        name = "adjacent"

        def suits(self, problem):
            return 10 * isinstance(problem, Disorder)

        def moves(self):
            return self.run.n - 1

        def neighbor(self, solution, move):
            used.append(move)
            solution[[move, move + 1]] = solution[[move + 1, move]]
            return solution

    monkeypatch.setattr(registry(), "entries", dict(registry().entries))
    sbls.register(Adjacent)
    assert solve(Disorder(6), 5000, target=0).solutions.tolist() == [list(range(6))]
    assert used
