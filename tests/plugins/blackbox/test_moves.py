import itertools

import numpy as np
import pytest

import sbls
from walking import offered, on_walk

DOMAINS = {
    "flip": sbls.Bits(9),
    "exchange": sbls.Bits(9),
    "reassign": sbls.Integers(-2, 2, 9),
    "swap": sbls.Permutations(9),
    "insert": sbls.Permutations(9),
    "reverse": sbls.Permutations(9),
}


class Measured(sbls.BlackBox):
    """With a known extent, a search starts from no random solutions."""

    def extent(self):
        return np.array([-1.0, 1.0]), np.ones(2)


def box(domain, **options):
    weights = np.random.default_rng(0).random((domain.n, 2))

    def function(x):
        x = np.concatenate(list(x.values())) if isinstance(x, dict) else x
        return np.sin((x[..., None] * weights).sum(axis=-2))

    return Measured(
        function,
        domain,
        maximize=(True, False),
        **options,
    )


def neighbors(domain, element, solution):
    def listed(walk):
        walk.go(solution)
        found = [walk.neighbor(move) for move in range(walk.moves)]
        found = sorted(tuple(x.tolist()) for x in found if x is not None)
        assert (walk.random_move() is None) == (not found) or element == "reassign"
        if element == "exchange" and found and domain.kind != "mixed":
            assert all(walk.neighbor(walk.random_move()) is not None for _ in range(20))
        return found

    return on_walk(box(domain), element, listed)


def naive(element, x, domain):
    found = set()
    for i, j in itertools.product(range(len(x)), repeat=2):
        y = list(x)
        if element == "flip":
            y[i] = 1 - y[i]
        elif element == "exchange":
            y[i] -= 1
            y[j] += 1
        elif element == "swap":
            y[i], y[j] = y[j], y[i]
        elif element == "insert":
            y.insert(j, y.pop(i))
        elif element == "reverse":
            y[i : j + 1] = y[i : j + 1][::-1]
        else:
            found |= {(*x[:i], v, *x[i + 1 :]) for v in range(domain.low[i], domain.high[i] + 1)}
        if ((domain.low <= y) & (y <= domain.high)).all():
            found.add(tuple(y))
    return sorted(found - {tuple(x)})


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("n", range(1, 7))
def test_each_neighbor_of_the_definition_has_exactly_one_move(n, seed):
    random = np.random.default_rng(seed)
    low = random.integers(-3, 3, n)
    for domain, elements in (
        (sbls.Bits(n), ["flip", "exchange"]),
        (sbls.Integers(low, low + random.integers(0, 4, n)), ["reassign", "exchange"]),
        (sbls.Permutations(n), ["swap", "insert", "reverse"]),
    ):
        x = domain.sample(1, random)[0].tolist()
        for element in elements:
            assert neighbors(domain, element, x) == naive(element, x, domain)


@pytest.mark.parametrize("value", [-(2**31), -5, 0, 2**31 - 2, 2**31 - 1])
def test_wide_ranges_step_by_powers_of_two_up_to_their_bounds(value):
    low, high = -(2**31), 2**31 - 1
    steps = [sign * 2**power for sign in (1, -1) for power in range(32)]
    expected = {min(max(value + step, low), high) for step in steps} - {value}
    found = neighbors(sbls.Integers(low, high, 1), "reassign", [value])
    assert found == [(other,) for other in sorted(expected)]


@pytest.mark.parametrize("batch", [None, 1, 7, 4096])
@pytest.mark.parametrize("element", DOMAINS)
def test_batches_change_nothing_in_what_is_offered(element, batch):
    domain = DOMAINS[element]
    problem, start = box(domain), domain.sample(1, np.random.default_rng(1))[0].tolist()
    exploration = sbls.create("pareto-exploration", element=sbls.create(element, batch=batch))
    expected = problem.evaluate([start, *naive(element, start, domain)])
    assert sorted(offered(problem, exploration, start).tolist()) == sorted(expected.tolist())


@pytest.mark.parametrize("explorer", ["climber", "tabu", "noisy-greedy", "annealing"])
@pytest.mark.parametrize("element", DOMAINS)
def test_explorers_keep_the_budget_and_return_true_values(element, explorer):
    problem = box(DOMAINS[element], batch=True)
    scheduler = sbls.create("luby-random", unit=4)
    restarts = sbls.create("restarts", element=element, explorer=explorer, scheduler=scheduler)
    result = sbls.solve(problem, sbls.Algorithm(neighborhood=restarts), evaluations=301, seed=1)
    assert result.stats.evaluations == 301
    assert np.array_equal(result.objectives, problem.evaluate(result.solutions))


MIXED = sbls.Mixed(
    use=sbls.Bits(3),
    order=sbls.Permutations(4),
    level=sbls.Integers(0, 3, 2),
    kind=sbls.Choices(3, 2),
)


@pytest.mark.parametrize(
    ("element", "moves"),
    [
        ("reassign", {"use": "flip", "level": "reassign", "kind": "reassign"}),
        ("exchange", {"use": "exchange", "level": "exchange"}),
        ("swap", {"order": "swap", "kind": "swap"}),
        ("insert", {"order": "insert"}),
        ("reverse", {"order": "reverse"}),
    ],
)
def test_a_mixed_domain_is_moved_part_by_part(element, moves):
    x, expected = [1, 0, 1, 2, 0, 3, 1, 1, 3, 2, 0], []
    for part in MIXED.variables:
        domain, start = MIXED.parts[part.name], part.start
        before, own, after = x[:start], x[start : start + domain.n], x[start + domain.n :]
        if part.name in moves:
            expected += [(*before, *y, *after) for y in naive(moves[part.name], own, domain)]
    assert neighbors(MIXED, element, x) == sorted(expected)


def test_a_choice_takes_any_other_option_however_many_there_are():
    assert neighbors(sbls.Choices(50), "reassign", [7]) == [(v,) for v in range(50) if v != 7]


def test_a_transfer_keeps_the_sum_and_stops_at_the_bounds():
    found = neighbors(sbls.Integers(0, 20, 2), "transfer", [3, 9])
    assert found == sorted((3 + step, 9 - step) for step in (-3, -2, -1, 1, 2, 4, 8, 9))


def test_the_wrong_domain_is_refused_with_what_would_work():
    algorithm = sbls.Algorithm(neighborhood=sbls.create("restarts", element="flip"))
    with pytest.raises(sbls.IncompatibleError, match=r"flip: .* use 'swap' or 'insert'"):
        sbls.solve(box(sbls.Permutations(5)), algorithm, evaluations=50)
