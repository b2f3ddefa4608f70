import itertools

import moocore
import numpy as np
import pytest

import sbls
from known_fronts import blocks, knapsack, share_found
from sbls import create
from sbls_plugins.recombination import Repair


class Recording(sbls.Problem):
    """It checks and keeps each solution. Only the given ones are feasible, so they stay parents."""

    def __init__(self, domain, parents, points):
        super().__init__(domain, [True, True], constrained=True)
        self.known, self.seen = dict(zip(map(tuple, parents), points, strict=True)), []

    def compute(self, solutions):
        rows = [*map(tuple, self.domain.check(solutions).tolist())]
        self.seen += rows
        return [self.known.get(row, (0, 0)) for row in rows], [
            row not in self.known for row in rows
        ]

    def extent(self):
        return np.zeros(2), np.ones(2)


def children(domain, parents, points=((1, 2), (2, 1)), count=3000, **settings):
    problem = Recording(domain, parents, points[: len(parents)])
    crossover = create("crossover", children=count, **settings)
    algorithm = sbls.Algorithm(space="unrestricted", neighborhood=crossover, accept="always")
    sbls.solve(problem, algorithm, initial=parents, evaluations=count + len(parents), seed=1)
    return problem.seen[len(parents) :]


@pytest.mark.parametrize("domain", [sbls.Bits(130), sbls.Choices(2, 130)], ids=str)
@pytest.mark.parametrize(("operator", "cuts"), [("one-point", 1), ("two-point", 2)])
def test_values_are_crossed_at_the_cuts(domain, operator, cuts):
    made = children(domain, [[0] * 130, [1] * 130], operator=operator, rate=1, mutations=0)
    switches = np.diff(made) != 0
    assert switches.sum(axis=1).max() == cuts
    assert switches.any(axis=0).all()


def ordered(first, second, low, high):
    rest = iter(item for item in second if item not in first[low:high])
    return tuple(first[i] if low <= i < high else next(rest) for i in range(len(first)))


def mapped(first, second, low, high):
    mapping = dict(zip(second[low:high], first[low:high], strict=True))

    def follow(item):
        return follow(mapping[item]) if item in mapping else item

    return tuple(second[i] if low <= i < high else follow(first[i]) for i in range(len(first)))


@pytest.mark.parametrize(("name", "naive"), [("order", ordered), ("pmx", mapped)])
def test_permutations_are_crossed_as_the_textbook_says(name, naive):
    parents = (3, 0, 5, 1, 6, 2, 4), (1, 2, 3, 6, 4, 5, 0)
    made = children(sbls.Permutations(7), parents, permutation_operator=name, rate=1, mutations=0)
    cuts = list(itertools.combinations_with_replacement(range(8), 2))
    assert {*made} == {naive(*pair, *cut) for pair in (parents, parents[::-1]) for cut in cuts}


@pytest.mark.parametrize("move", ["swap", "insert", "reverse"])
def test_a_copy_of_a_parent_gets_one_move(move):
    parent, expected = list(range(6)), set()
    for i, j in itertools.permutations(range(6), 2):
        child = parent.copy()
        if move == "swap":
            child[i], child[j] = j, i
        elif move == "insert":
            child.insert(j, child.pop(i))
        elif i < j:
            child[i : j + 1] = child[i : j + 1][::-1]
        expected.add(tuple(child))
    settings = {"permutation_mutation": move, "mutations": 0, "distinct": True}
    assert {*children(sbls.Permutations(6), [parent], **settings)} == expected - {(*parent,)}


@pytest.mark.parametrize("ordering", ["cycle", "order", "pmx"])
def test_every_part_of_a_mixed_domain_stays_valid_and_varies(ordering):
    domain = sbls.Mixed(
        a=sbls.Bits(3), p=sbls.Permutations(5), c=sbls.Choices(3, 2), q=sbls.Permutations(4)
    )
    parents = domain.sample(2, np.random.default_rng(1))
    made = np.array(children(domain, parents, permutation_operator=ordering, mutations=2))
    np.testing.assert_array_equal([made.min(axis=0), made.max(axis=0)], [domain.low, domain.high])


def crowded(points):
    layers, fitness = moocore.pareto_rank(points, maximise=True), np.zeros(len(points))
    for layer, k in itertools.product(set(layers), range(2)):
        members = sorted(np.flatnonzero(layers == layer), key=lambda i: points[i, k])
        fitness[members[1:-1]] += (points[members[2:], k] - points[members[:-2], k]) / np.ptp(
            points[:, k]
        )
        fitness[[members[0], members[-1]]] = np.inf
    return np.minimum(fitness, 5) - 10.0 * layers


def pressures(points):
    scaled = (points - points.min(axis=0)) / np.ptp(points, axis=0)
    return np.exp(-(scaled - scaled[:, None]).max(axis=2) / 0.05) * (1 - np.eye(len(points)))


@pytest.mark.parametrize("selection", ["crowded", "epsilon-fitness"])
def test_tournaments_favor_the_fit(selection):
    points = np.random.default_rng(3).random((14, 2))
    fitness = crowded(points) if selection == "crowded" else -pressures(points).sum(axis=0)
    settings = {"selection": selection, "rate": 0, "mutations": 0, "count": 40_000}
    made = children(sbls.Integers(0, 13, 1), np.arange(14)[:, None], points, **settings)
    wins = (1 + np.sign(fitness[:, None] - fitness)).sum(axis=1) / 14**2
    np.testing.assert_allclose(np.bincount(np.ravel(made), minlength=14) / 40_000, wins, atol=0.006)


def test_the_least_fit_are_removed_one_by_one():
    points = np.abs(np.random.default_rng(1).normal(size=(40, 3)))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    pressure, left = pressures(points), list(range(40))
    while len(left) > 10:
        left.pop(pressure[np.ix_(left, left)].sum(axis=0).argmax())
    assert sbls.select(points, 10, method="epsilon-fitness").tolist() == left


def test_repair_equals_dropping_items_one_by_one():
    random = np.random.default_rng(1)
    values, weights = random.random((2, 100)), random.integers(1, 50, 100)
    model = sbls.Model()
    x = model.binary(100)
    model.maximize(values @ x)
    model.add(weights @ x <= 400)
    solutions = (random.random((50, 100)) < 0.17).astype(int)
    expected = solutions.copy()
    ratios = (values / values.sum(axis=1, keepdims=True)).max(axis=0) / weights
    for row, item in itertools.product(expected, np.argsort(ratios)):
        row[item] &= weights @ row <= 400
    assert 0 < (expected != solutions).any(axis=1).sum() < 50
    np.testing.assert_array_equal(Repair.of(model.build())(solutions), expected)


def test_repair_reads_sparse_and_mirrored_capacities_and_leaves_the_rest():
    model = sbls.Model()
    x = model.binary(60)
    model.maximize(np.arange(1, 61) @ x)
    for first in range(0, 60, 3):
        model.add((1 - x[first]) + (1 - x[first + 1]) + (1 - x[first + 2]) >= 2)
    model.add(x[0] + x[1] >= 1)
    assert Repair.of(model.build())(np.ones((1, 60), int)).tolist() == [[0, 0, 1] * 20]
    assert Repair.of(sbls.create("mnk", n=20, constraints=1, q=10, low=-5)) is None


@pytest.mark.parametrize(
    "algorithm",
    [
        "nsga2",
        "ibea",
        "moead",
        {"name": "moead", "scalarizer": "chebyshev"},
        "gsemo",
        "two-phase-pls",
    ],
    ids=str,
)
def test_the_presets_find_much_of_a_front_that_cannot_be_sampled(algorithm):
    assert share_found(knapsack(1, 40), algorithm, 60_000) > 0.25


@pytest.mark.parametrize("name", ["nsga2", "moead"])
def test_the_presets_do_as_well_as_pygmo(name):
    pytest.importorskip("pygmo")
    problem, front = blocks(1, 20)
    reference = 0.9 * np.min([*front], axis=0)
    own = create(name, variation=create("crossover", operator="two-point"))  # as pygmo crosses
    ours, theirs = (
        sum(
            sbls.solve(problem, a, evaluations=5000, seed=s).hypervolume(reference)
            for s in range(3)
        )
        for a in (own, f"pygmo-{name}")
    )
    assert ours > 0.97 * theirs
