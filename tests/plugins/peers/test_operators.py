"""The operators and encodings that make the contestants fair."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbls
from sbls.plugin import Run
from sbls_plugins.peers._genes import Genes
from sbls_plugins.peers._variables import MEANINGS, cross, layout, mutate

N = 24
RANDOM = np.random.default_rng(1)
LENGTHS, PLACES = RANDOM.random((2, N, N))
LENGTHS += LENGTHS.T
TIMES = RANDOM.integers(1, 99, (6, N))
MIXED = sbls.Mixed(
    on=sbls.Bits(3),
    order=sbls.Permutations(6),
    colour=sbls.Choices(30, 2),
    amount=sbls.Integers([0, 4, -9], [3, 4, 90]),
    only=sbls.Permutations(1),
)


def makespan(orders):
    ends = np.zeros(orders.shape)
    for times in TIMES[:, orders]:
        sums = np.cumsum(times, axis=1)
        ends = sums + np.maximum.accumulate(ends - sums + times, axis=1)
    return ends[:, -1]


COSTS = {
    "assignment": lambda orders: PLACES[np.arange(N), orders].sum(axis=1),
    "tour": lambda orders: LENGTHS[orders, np.roll(orders, 1, axis=1)].sum(axis=1),
    "sequence": makespan,
}


def box(function, domain):
    return sbls.BlackBox(function, domain, maximize=False, batch=True)


def naive_moves(order, meaning):
    for first, second in itertools.permutations(range(len(order)), 2):
        moved = list(order)
        if meaning == "assignment":
            moved[first], moved[second] = moved[second], moved[first]
        elif meaning == "sequence":
            moved.insert(second, moved.pop(first))
        elif first < second:
            moved[first : second + 1] = moved[first : second + 1][::-1]
        else:
            continue
        yield tuple(moved)


@pytest.mark.parametrize("meaning", MEANINGS)
def test_a_mutation_gives_exactly_the_moves_of_its_kind(meaning):
    order = (3, 0, 4, 1, 2)
    moved = mutate(np.tile(order, (500, 1)), meaning, np.random.default_rng(0))
    assert set(map(tuple, moved.tolist())) == set(naive_moves(order, meaning))


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.permutations(range(9)), st.permutations(range(9)))
def test_children_inherit_places_or_order(ours, theirs):
    parents, random = (
        [np.tile(order, (20, 1)) for order in (ours, theirs)],
        np.random.default_rng(0),
    )
    children = cross(*parents, "assignment", random)
    assert (np.sort(children) == np.arange(9)).all()
    assert ((children == parents[0]) | (children == parents[1])).all()
    ordered = []
    for first, last in itertools.combinations(range(10), 2):
        rest = [item for item in theirs if item not in ours[first:last]]
        ordered.append([*rest[:first], *ours[first:last], *rest[first:]])
    assert all(child in ordered for child in cross(*parents, "sequence", random).tolist())


@pytest.mark.parametrize("meaning", MEANINGS)
def test_probing_tells_what_a_permutation_stands_for(meaning):
    problem = box(COSTS[meaning], sbls.Permutations(N))
    for seed in range(5):
        found = layout(Run(problem, seed=seed), None, problem.evaluate)
        assert found.permutations == [(slice(0, N), meaning)]


@pytest.mark.parametrize("keeps_whole", [False, True])
@pytest.mark.parametrize("meaning", MEANINGS)
def test_genes_give_a_mixed_solution_back(meaning, keeps_whole):
    problem = box(lambda rows: rows.sum(axis=1), MIXED)
    variables = layout(Run(problem), meaning, problem.evaluate)
    assert variables.unordered.tolist() == [0, 1, 2, 9, 10, 12]
    assert variables.ordered.tolist() == [11, 13]
    genes, random = Genes(problem, variables, keeps_whole), np.random.default_rng(0)
    solutions = MIXED.sample(50, random)
    vectors = genes.encode(solutions, random)
    assert (genes.decode(vectors) == solutions).all()
    assert ((genes.bounds[0] <= vectors) & (vectors <= genes.bounds[1])).all()
    assert (vectors % 1 == 0).all(axis=0).tolist() == sorted(np.arange(15) < genes.whole)
    MIXED.check(genes.decode(random.uniform(*genes.bounds, (50, 15))))


@pytest.mark.parametrize(
    ("name", "meaning", "wrong"),
    [
        ("pymoo-nsga2", "assignment", "tour"),
        ("pymoo-nsga2", "tour", "assignment"),
        ("pygmo-nsga2", "assignment", "tour"),
    ],
)
def test_the_fitting_operators_beat_the_others(name, meaning, wrong):
    pytest.importorskip(name.partition("-")[0])
    problem = box(COSTS[meaning], sbls.Permutations(N))

    def total(permutation):
        choice = {"name": name, "population": 20, "permutation": permutation}
        runs = (sbls.solve(problem, choice, evaluations=1500, seed=seed) for seed in range(3))
        return sum(run.objectives.item() for run in runs)

    assert total(meaning) < total(wrong)


@pytest.mark.parametrize("name", ["pymoo-nsga2", "pygmo-nsga2"])
def test_a_planted_mixed_solution_is_found(name):
    pytest.importorskip(name.partition("-")[0])
    planted = MIXED.sample(1, np.random.default_rng(5))[0]

    def distance(parts):
        rows = np.column_stack(list(parts.values()))
        return (rows != planted)[:, :11].sum(axis=1) + abs(rows - planted)[:, 11:].sum(axis=1) / 9

    choice = {"name": name, "population": 40, "permutation": "assignment"}
    result = sbls.solve(box(distance, MIXED), choice, evaluations=8000, target=0, seed=1)
    assert result.solutions.tolist() == [planted.tolist()]  # one of 2e9
