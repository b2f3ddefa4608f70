"""Whole problems, each written once as a numpy user would, and run on variables and on numbers."""

import numpy as np
import pytest

import sbls

N = 12
random = np.random.default_rng(2)
POINTS = random.integers(0, 100, (N + 1, 2))
DATA = {
    "distance": np.rint(np.linalg.norm(POINTS[:, None] - POINTS, axis=2)).astype(int),
    "flow": random.integers(0, 5, (N, N)),
    "time": random.integers(1, 20, (N, 3)),
    "size": random.integers(1, 10, N),
    "due": random.integers(10, 100, N),
    "mean": random.random(N) / 10,
    "covariance": np.cov(random.normal(size=(N, 40))),
}
FORMULATIONS = {}


def formulation(**variables):
    """A function of data and variables that gives objectives to minimise, and constraints."""
    return lambda function: FORMULATIONS.setdefault(function.__name__, (variables, function))


@formulation(p=("permutation", N + 2))
def routes_between_depot_copies(d, p):
    stops = np.where(p < N, p + 1, 0)
    tour = np.concatenate([[0], stops, [0]])
    route, legs = np.cumsum(tour == 0) - 1, d["distance"][tour[:-1], tour[1:]]
    loads = np.bincount(route, np.append(0, d["size"])[tour], 4)
    return [legs.sum(), np.bincount(route[:-1], legs, 3).max()], [loads <= 45]


@formulation(p=("permutation", N), c=("choice", N, 3))
def routes_by_vehicle(d, p, c):
    tours = [np.concatenate([[0], p[c[p] == k] + 1, [0]]) for k in range(3)]
    lengths = np.stack([d["distance"][tour[:-1], tour[1:]].sum() for tour in tours])
    return [lengths.sum(), lengths.max()], [d["size"][c == k].sum() <= 40 for k in range(3)]


@formulation(p=("permutation", N), k=("integer", (), 1, N))
def orienteering(d, p, k):
    visited = p[:k]
    return [d["distance"][visited, np.roll(visited, -1)].sum(), -d["size"][visited].sum()], []


@formulation(p=("permutation", N))
def time_windows(d, p):
    clock, late = 0, 0
    for k in range(1, N):
        clock = np.maximum(clock + d["distance"][p[k - 1], p[k]], d["due"][p[k]])
        late += np.maximum(clock - 8 * d["due"][p[k]], 0)
    return [clock, late], []


@formulation(p=("permutation", N))
def weighted_tardiness(d, p):
    late = np.cumsum(d["time"][p, 0]) - d["due"][p]
    return [d["size"][p] @ late.clip(0), np.count_nonzero(late > 0)], [np.argsort(p)[0] < 6]


@formulation(p=("permutation", N))
def flow_shop(d, p):
    finish = np.zeros(N)
    for times in d["time"][p].T:
        total = np.cumsum(times)
        finish = total + np.maximum.accumulate(finish - total + times)
    return [finish[-1], np.maximum(finish - d["due"][p], 0).sum()], []


@formulation(start=("integer", (4, 3), 0, 300))
def job_shop(d, start):
    end = start + d["time"][:4]
    machine = (np.arange(4)[:, None] + np.arange(3)) % 3
    apart = []
    for m in range(3):
        s, e = start[machine == m], end[machine == m]
        i, j = np.triu_indices(4, 1)
        apart.append((e[i] <= s[j]) | (e[j] <= s[i]))
    return [end.max()], [*apart, end[:, :-1] <= start[:, 1:] + 150]


@formulation(c=("choice", N, 6))
def bin_packing(d, c):
    loads = np.bincount(c, weights=d["size"], minlength=6)
    return [np.unique(c).size, loads.std()], [loads <= 25]


@formulation(shift=("choice", (4, 7), 3))
def roster(d, shift):
    works = shift != 0
    runs = np.lib.stride_tricks.sliding_window_view(works, 4, axis=1).all(axis=2).sum()
    turns = ((shift[:, :-1] == 2) & (shift[:, 1:] == 1)).sum()
    changes = np.count_nonzero(np.diff(shift, axis=1))
    return [runs + turns, changes + np.ptp(works.sum(axis=1))], [works.sum(axis=0) >= 2]


@formulation(p=("permutation", N))
def quadratic_assignment(d, p):
    total = sum(d["flow"][i, j] * d["distance"][p[i], p[j]] for i in range(N) for j in range(N))
    return [total, np.einsum("ij,ij", d["flow"].T, d["distance"][p][:, p])], []


@formulation(q=("permutation", N))
def queens(d, q):
    i = np.arange(N)
    return [np.triu(abs(q[:, None] - q) == abs(i[:, None] - i), 1).sum()], []


@formulation(lots=("integer", N, 0, 5))
def portfolio(d, lots):
    share = lots / lots.sum()
    risk = np.sqrt(share @ d["covariance"] @ share)
    return [risk, -(d["mean"] @ share) / risk], [np.count_nonzero(lots) <= 10]


@formulation(x=("binary", N))
def dispersion(d, x):
    apart = np.where(np.outer(x, x) * (1 - np.eye(N)), d["distance"][1:, 1:], 200)
    return [-apart.min()], [x.sum() >= 5]


@formulation(sites=("choice", 3, N))
def medians_and_centres(d, sites):
    nearest = d["distance"][:, sites].min(axis=1)
    return [nearest.sum(), nearest.max()], [np.diff(np.sort(sites)) > 0]


@formulation(copies=("integer", N, 1, 4))
def redundancy(d, copies):
    return [-np.prod(1 - (5 * d["mean"]) ** copies), d["size"] @ (copies + np.exp(copies / 4))], []


@formulation(made=("integer", N, 0, 20))
def lot_sizing(d, made):
    stock = np.cumsum(made - d["size"]) + 5
    return [30 * (made > 0).sum() + stock.sum(), abs(np.diff(made)).max()], [stock >= 0]


@pytest.mark.parametrize("name", FORMULATIONS)
def test_a_formulation_is_evaluated_and_searched_as_numpy_computes_it(name):
    declared, function = FORMULATIONS[name]
    model = sbls.Model()
    variables = {key: getattr(model, kind)(*more) for key, (kind, *more) in declared.items()}
    objectives, constraints = function({k: model.constant(v) for k, v in DATA.items()}, **variables)
    model.minimize(objectives)
    model.add(constraints)
    problem = model.build()

    result = sbls.solve(problem, evaluations=3000, size=5, seed=1)
    assert result.feasible
    solutions = np.vstack([result.solutions, problem.domain.sample(20, np.random.default_rng(0))])
    values = {key: variable.value(solutions) for key, variable in variables.items()}
    runs = [
        function(DATA, **{k: v[row] for k, v in values.items()}) for row in range(len(solutions))
    ]
    expected = np.array([objectives for objectives, _ in runs], float)
    np.testing.assert_allclose(problem.evaluate(solutions), expected, atol=1e-9)
    np.testing.assert_allclose(result.objectives, expected[: len(result)], atol=1e-9)
    feasible = [all(np.all(each) for each in constraints) for _, constraints in runs]
    np.testing.assert_array_equal(problem.violation(solutions) == 0, feasible)
