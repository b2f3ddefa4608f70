"""The search of graphs finds planted and exact answers, in spaces far too large for luck."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import sbls
from graphs import random_problem, small_models, tiny_model
from walking import front, on_walk, resumed

BOTH_WAYS = pytest.mark.parametrize("fused", [True, False])


def solve(model, evaluations, fused=True):
    algorithm = sbls.create("auto-graph", fused=fused)
    return sbls.solve(model.build(), algorithm, evaluations=evaluations, seed=1)


def explorers(result):
    names = ("weighted-annealing", "iterated-3-opt", "iterated-greedy", "clash-tabu")
    return {name for name in names if name in str(result.algorithm)}


def grid(side):
    """The distances among shuffled points of a grid, 10 apart."""
    x, y = 10 * np.random.default_rng(0).permutation(
        np.indices((side, side)).reshape(2, -1), axis=1
    )
    return np.rint(np.hypot(x[:, None] - x, y[:, None] - y)).astype(int)


@pytest.mark.parametrize(("fused", "side"), [(True, 14), (False, 6)])
def test_a_tour_of_a_grid_has_only_short_legs(fused, side):
    model = sbls.Model()
    p = model.permutation(side**2)
    model.minimize(model.constant(grid(side))[p, np.roll(p, -1)].sum())
    result = solve(model, 300_000, fused)
    assert result.objectives.item() == 10 * side**2
    assert explorers(result) == {"iterated-3-opt" if fused else "weighted-annealing"}


@pytest.mark.parametrize("sign", [1, -1])
def test_a_planted_one_way_path_from_a_depot_is_found(sign):
    random, model = np.random.default_rng(0), sbls.Model()
    lengths, order = random.integers(5, 100, (81, 81)), np.append(0, random.permutation(80) + 1)
    lengths[order[:-1], order[1:]] = 4
    stops = np.concatenate([[0], model.permutation(80) + 1])
    total = model.constant(sign * lengths)[stops[:-1], stops[1:]].sum()
    (model.minimize if sign > 0 else model.maximize)(total)
    assert solve(model, 300_000).objectives.item() == sign * 4 * 80


def test_two_tours_get_their_exact_front():
    """Held and Karp's recurrence, with a front for each subset and last city."""
    n, model = 11, sbls.Model()
    tables = np.random.default_rng(0).integers(1, 100, (n, n, 2))
    tables += tables.transpose(1, 0, 2)
    p = model.permutation(n)
    for k in range(2):
        model.minimize(model.constant(tables[..., k])[p, np.roll(p, -1)].sum())

    def extended(fronts, cities, to):
        points = np.unique(
            np.concatenate([fronts[cities, c] + tables[c, to] for c in cities]), axis=0
        )
        return points[np.append(True, points[1:, 1] < np.minimum.accumulate(points[:-1, 1]))]

    fronts = {((city,), city): tables[0, city][None] for city in range(1, n)}
    for size in range(2, n):
        for cities in itertools.combinations(range(1, n), size):
            for last in cities:
                fronts[cities, last] = extended(fronts, tuple(c for c in cities if c != last), last)
    exact = set(map(tuple, extended(fronts, tuple(range(1, n)), 0).tolist()))
    found = set(map(tuple, solve(model, 500_000).objectives.tolist()))
    assert len(exact) > 10 and found == exact


def test_a_small_budget_is_spread_along_the_front_of_two_tours():
    model, lengths = sbls.Model(), grid(10)
    p, order = model.permutation(100), np.random.default_rng(1).permutation(100)
    for table in (lengths, lengths[order][:, order]):
        model.minimize(model.constant(table)[p, np.roll(p, -1)].sum())
    points = solve(model, 20_000).objectives
    assert (points.min(axis=0) < 1300).all() and points.max(axis=1).min() < 2200  # at random: 5,200


def by_machines(times):
    finish = np.cumsum(times[0])
    for row in times[1:]:
        finish = np.cumsum(row) + np.maximum.accumulate(finish - np.cumsum(row) + row)
    return finish.max()


def by_operations(times):
    ends = [0] * (len(times) + 1)
    for job in times.T:
        for machine, time in enumerate(job):
            ends[machine + 1] = np.maximum(ends[machine], ends[machine + 1]) + time
    return ends[-1]


@pytest.mark.parametrize("makespan", [by_machines, by_operations])
def test_a_flow_shop_gets_taillards_optimum(makespan):
    """Ta001, from the generator and the seed of his paper (1993)."""
    seed, times = 873654221, []
    for _ in range(100):
        seed = seed * 16807 % (2**31 - 1)
        times.append(1 + seed * 99 // (2**31 - 1))
    model = sbls.Model()
    model.minimize(makespan(model.constant(np.reshape(times, (5, 20)))[:, model.permutation(20)]))
    result = solve(model, 400_000)
    assert (result.objectives.item(), explorers(result)) == (1278, {"iterated-greedy"})


def planted_edges():
    u, v = np.random.default_rng(0).integers(0, 200, (2, 3000))
    return u[u % 5 != v % 5], v[u % 5 != v % 5]


@BOTH_WAYS
def test_a_planted_colouring_is_found_and_proved(fused):
    model, (u, v) = sbls.Model(), planted_edges()
    c = model.choice(200, 5)
    model.minimize((c[u] == c[v]).sum())
    result = solve(model, 3_000_000, fused)
    assert (result.objectives.item(), result.proved) == (0, True)
    assert explorers(result) == {"clash-tabu" if fused else "weighted-annealing"}


def test_colours_are_saved_under_constraints():
    model, (u, v) = sbls.Model(), planted_edges()
    c = model.choice(200, 12)
    model.add(c[u] != c[v])
    model.minimize(c.max() + 1)
    assert solve(model, 400_000, fused=False).objectives.item() == 5


@pytest.mark.parametrize(
    "colours", [lambda c: c.max() + 1, lambda c: (np.bincount(c, minlength=12) > 0).sum()]
)
def test_tabu_search_saves_colours_however_they_are_counted(colours):
    model, (u, v) = sbls.Model(), planted_edges()
    c = model.choice(200, 12)
    model.add(c[u] != c[v])
    model.minimize(colours(c))
    result = solve(model, 3_000_000)
    assert (result.feasible, result.objectives.item()) == (True, 5)
    assert explorers(result) == {"clash-tabu"}


def test_a_tight_colouring_is_found_first_under_any_objective():
    model, (u, v) = sbls.Model(), planted_edges()
    c = model.choice(200, 5)
    model.add(c[u] != c[v])
    model.minimize((c**2).sum())
    result = solve(model, 600_000)
    assert result.feasible and explorers(result) == {"clash-tabu", "weighted-annealing"}
    assert result.objectives.item() <= 40 * (1 + 4 + 9 + 16)


@pytest.mark.parametrize("objective", [np.max, np.sum])
def test_a_resumed_colouring_equals_an_unbroken_one(objective, tmp_path):
    def problem():
        model, (u, v) = sbls.Model(), np.random.default_rng(0).integers(0, 40, (2, 300))
        c = model.choice(40, 12)
        model.add(c[u[u != v]] != c[v[u != v]])
        model.minimize(objective(c))
        return model.build()

    evaluations = 2_000_000 if objective is np.max else 60_000
    whole, again = resumed(problem, "auto", tmp_path / "saved", evaluations)
    assert np.array_equal(whole.solutions, again.solutions)


def test_other_constraints_are_not_taken_for_a_colouring():
    (u, v), found = planted_edges(), []
    for other in (np.not_equal, np.equal, np.less, lambda a, b: a + 1 != b):
        model = sbls.Model()
        c = model.choice(200, 12)
        model.add(c[u] != c[v])
        model.add(other(c[:9], c[9:18]))
        model.minimize(c.max())
        found.append(model.build().structure().colouring)
    assert found == [True, False, False, False]


def test_the_time_limit_cuts_the_making_of_tables_short():
    model = sbls.Model()
    p = model.permutation(100)
    model.minimize(model.constant(grid(10))[p, np.roll(p, -1)].sum())
    problem = model.build()
    result = sbls.solve(problem, time=1e-6)
    assert result.stop_reason == "time" and not problem.prepare(0)
    assert np.array_equal(problem.evaluate(result.solutions), result.objectives)
    assert problem.prepare(None) and problem.prepare(0)


@BOTH_WAYS
def test_medians_are_the_centres_of_their_clusters(fused):
    places = (1000 * np.arange(12)[:, None] + np.arange(-3, 4)).ravel()
    model = sbls.Model()
    is_open = model.binary(len(places))
    model.add(is_open.sum() == 12)
    model.minimize(np.where(is_open, abs(places[:, None] - places), np.inf).min(axis=1).sum())
    assert solve(model, 60_000, fused).objectives.item() == 12 * 12


def perfect_packing(bins):
    """Items that fill bins of 100 exactly, four to a bin."""
    random = np.random.default_rng(0)
    cuts = np.sort([random.choice(np.arange(1, 100), 3, replace=False) for _ in range(bins)])
    return random.permutation(np.diff(cuts, prepend=0, append=100).ravel())


def test_machines_are_balanced_though_most_moves_leave_the_maximum_alone():
    model, sizes = sbls.Model(), perfect_packing(30)
    model.minimize(np.bincount(model.choice(len(sizes), 30), weights=sizes, minlength=30).max())
    assert solve(model, 300_000).objectives.item() == 100


def test_bins_are_emptied_though_most_moves_leave_their_number_alone():
    model, sizes = sbls.Model(), perfect_packing(30)
    loads = np.bincount(model.choice(len(sizes), 45), weights=sizes, minlength=45)
    model.add(loads <= 101)
    model.minimize((loads > 0).sum())
    assert solve(model, 300_000).objectives.item() == 30


def test_sums_of_rows_and_columns_are_kept():
    costs, model = np.random.default_rng(0).integers(1, 50, (12, 12)), sbls.Model()
    x = model.binary((12, 12))
    model.add(x.sum(axis=0) == 1)
    model.add(x.sum(axis=1) == 1)
    model.minimize(np.log((costs * x).sum() + 1))
    best = costs[linear_sum_assignment(costs)].sum()
    assert solve(model, 200_000).objectives.item() == pytest.approx(np.log(best + 1))


def test_a_quadratic_assignment_is_solved_as_a_matrix_of_bits():
    """Only the planted assignment, and its mirror images, put each flow on the shortest leg."""
    distances, model = grid(4), sbls.Model()
    order = np.random.default_rng(1).permutation(16)
    flows = (distances == 10)[order][:, order]
    x = model.binary((16, 16))
    model.add(x.sum(axis=0) == 1)
    model.add(x.sum(axis=1) == 1)
    model.minimize(np.sqrt(((flows @ x) * (x @ distances)).sum()))
    assert solve(model, 40_000).objectives.item() ** 2 == pytest.approx(10 * flows.sum())


def test_lots_go_where_the_variance_is_least():
    """The four steadiest of independent assets are held in inverse proportion to their variance."""
    variances, model = np.append([1, 2, 4, 4], np.linspace(5, 9, 56)), sbls.Model()
    held = model.integer(60, 0, 1000)
    model.add(held.sum() == 1000)
    model.add((held > 0).sum() <= 4)
    model.minimize((variances * (held / 1000) ** 2).sum())
    assert solve(model, 100_000).solutions[0, :5].tolist() == [500, 250, 125, 125, 0]


def test_narrow_time_windows_are_met():
    lengths, order, model = grid(7), np.random.default_rng(1).permutation(48) + 1, sbls.Model()
    due = np.zeros(49, int)
    due[order] = np.cumsum(lengths[np.append(0, order[:-1]), order])
    stops = np.concatenate([[0], model.permutation(48) + 1])
    arrivals = np.cumsum(model.constant(lengths)[stops[:-1], stops[1:]])
    model.add(abs(arrivals - model.constant(due)[stops[1:]]) <= 150)
    model.minimize(arrivals[-1])
    assert solve(model, 200_000).objectives.item() < due.max()


@pytest.mark.parametrize("workers", [1, 2])
def test_a_small_model_gets_its_exact_front_with_a_proof(workers):
    problem = tiny_model()
    parts = [*[(0, 1)] * 3, *[range(-1, 3)] * 2, *[range(3)] * 2]
    orders = list(itertools.permutations(range(5)))
    solutions = np.array([(*rest, *p) for rest in itertools.product(*parts) for p in orders])
    values = problem.evaluate(solutions)
    # Only the best first objective for each value of the second can be on the front.
    ranked = np.lexsort((values[:, 0], problem.violation(solutions)))
    exact = front(problem, solutions[ranked[np.unique(values[ranked, 1], return_index=True)[1]]])
    result = sbls.solve(problem, evaluations=200_000, workers=workers, seed=1)
    assert result.proved and len(exact) > 3
    assert result.objectives.tolist() == exact.tolist()


def test_a_model_in_which_no_move_applies_ends():
    model = sbls.Model()
    n = model.integer(40, 0, 9)
    model.add(n == 3)
    model.minimize(np.sqrt(n).sum())
    result = solve(model, 10**9)
    assert result.stop_reason == "exhausted" and (result.solutions == 3).all()


def test_reals_do_not_drift():
    """Terms of very different sizes come and go, which would leave a plain sum far off."""
    random, model = np.random.default_rng(0), sbls.Model()
    sizes = random.random((50, 4)) * [1e-3, 1, 1e6, 1e11]
    c = model.choice(50, 4)
    terms = model.constant(sizes)[np.arange(50), c]
    model.minimize(np.sqrt(terms.sum()))
    model.minimize(np.bincount(c // 2, weights=terms, minlength=2).max())
    problem = model.build()

    def there_and_back(walk):
        walk.go(np.zeros(50, int), [1, 1])
        start = walk.point
        for move in (*random.integers(0, 200, 5000), *range(0, 200, 4)):
            if walk.peek(move) is not None:
                walk.apply(move)
        assert not walk.solution.any()
        return start, walk.point

    np.testing.assert_allclose(*on_walk(problem, "graph-moves", there_and_back), rtol=1e-15)


@pytest.mark.parametrize("index", range(5))
def test_a_resumed_search_equals_an_unbroken_one(index, tmp_path):
    evaluations = 2_000_000 if index == 4 else 60_000  # tabu search looks at many moves in a step
    whole, again = resumed(lambda: small_models()[index], "auto", tmp_path / "saved", evaluations)
    assert np.array_equal(whole.solutions, again.solutions)


@pytest.mark.parametrize("algorithm", ["nsga2", "moead", "two-phase-pls", "auto-black-box"])
def test_other_algorithms_run_on_a_graph(algorithm):
    problem = random_problem(3, False)
    result = sbls.solve(problem, algorithm, evaluations=3000, seed=1)
    assert len(result) and np.array_equal(problem.evaluate(result.solutions), result.objectives)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"explorer": "iterated-greedy"}, "needs an objective that is the end of a chain"),
        ({"explorer": "weighted-annealing", "element": "swap"}, "only the element neighborhood"),
        (
            {"explorer": "iterated-3-opt", "element": {"name": "graph-moves", "fused": False}},
            "with fused=True",
        ),
    ],
)
def test_parts_that_cannot_work_together_are_refused(parts, message):
    algorithm = sbls.Algorithm(neighborhood={"name": "restarts"} | parts)
    with pytest.raises(sbls.IncompatibleError, match=message):
        sbls.solve(small_models()[2], algorithm, evaluations=100)


def test_times_make_room_for_the_ends_of_their_chains():
    """Six jobs of ten steps have a machine each, but the model doesn't say which."""
    model, (a, b) = sbls.Model(), np.triu_indices(60, 1)
    start, machine = model.integer((6, 10), 0, 5000), model.choice(60, 6)
    end, s = start + 10, start.ravel()
    model.add(end[:, :-1] <= start[:, 1:])
    model.add((machine[a] != machine[b]) | (s[a] + 10 <= s[b]) | (s[b] + 10 <= s[a]))
    model.minimize(end[:, -1].max())
    assert sbls.solve(model, evaluations=150_000, seed=1).objectives[0, 0] <= 120
