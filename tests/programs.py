"""Linear programs for tests, and their answers by brute force."""

import itertools

import moocore
import numpy as np

import sbls
from sbls.plugin import linear_program


def random_program(seed, objectives=None, real=False):
    """A few bits, integers and choices under rows of all kinds. It may be infeasible."""
    random = np.random.default_rng(seed)
    objectives = objectives or int(random.integers(1, 4))
    bits = random.random() < 0.3
    n = 11 if bits else 6
    options = np.where(random.random(n) < 0.3 * (not bits), random.integers(2, 5, n), 0)
    low = np.zeros(n, int) if bits else random.integers(-2, 2, n)
    high = low + (1 if bits else random.integers(1, 5, n))
    columns, rows = np.maximum(options, 1).sum(), int(random.integers(1, 5))
    matrix = random.integers(-6, 10, (rows, columns)) * (random.random((rows, columns)) < 0.7)
    costs = random.integers(-20, 20, (objectives, columns)) / random.choice([1, 1, 10])
    if real:
        costs = costs + random.random(costs.shape)
    # Rows are laid round a random solution, and then sometimes pushed away from it.
    solution = random.integers(low * (options == 0), np.where(options, options, high + 1))
    x = np.concatenate([np.eye(k)[s] if k else [s] for s, k in zip(solution, options, strict=True)])
    middle, kind = matrix @ x + random.choice([0, 0, 0, 0, 15], rows), random.integers(0, 4, rows)
    lower = np.where(kind == 0, -np.inf, middle - random.integers(0, 8, rows) * (kind != 2))
    upper = np.where(kind == 1, np.inf, middle + random.integers(0, 8, rows) * (kind != 2))
    unit = random.choice([1, 1, 10])
    return linear_program(
        costs,
        (random.random(objectives) < 0.5).tolist(),
        *(array / unit for array in (matrix, lower, upper)),
        low,
        high,
        offsets=random.integers(-50, 50, objectives),
        options=options,
    )


def small_programs():
    """For the conformance suites: bits in groups, integers, and choices with real costs."""
    costs = np.random.default_rng(1).integers(0, 50, (2, 6, 6))
    packing = linear_program(costs[0, :2], [True, True], costs[1, :3], -np.inf, 300, 0, 9)
    return [assignment(costs), packing, random_program(5, objectives=2, real=True)]


def exact_front(problem):
    """The maximised points of the Pareto front, in lexicographic order."""
    ranges = map(range, problem.domain.low.tolist(), (problem.domain.high + 1).tolist())
    solutions = np.array(list(itertools.product(*ranges)))
    points = problem.orient(problem.evaluate(solutions[problem.violation(solutions) == 0]))
    points = np.unique(points.reshape(-1, problem.n_objectives), axis=0)
    if problem.n_objectives == 1 or len(points) < 2:
        return points[-1:]
    return points[moocore.is_nondominated(points, maximise=True)]


def assignment(costs, choices=False):
    """Rows to columns, one each, at the least costs."""
    model, n = sbls.Model(), costs.shape[1]
    if choices:
        column = model.choice(n, n)
        model.add(np.bincount(column, minlength=n) == 1)
        totals = [model.constant(cost)[np.arange(n), column].sum() for cost in costs]
    else:
        x = model.binary((n, n))
        model.add([x.sum(0) == 1, x.sum(1) == 1])
        totals = [(cost * x).sum() for cost in costs]
    for total in totals:
        model.minimize(total)
    return model.build()


def highs_optimum(problem, weights=(1.0,)):
    """The greatest weighted sum of the maximised objectives, by scipy's MILP solver."""
    from scipy.optimize import LinearConstraint, milp

    view = problem.linear()
    found = milp(
        -problem.orient(view.objectives.T) @ weights,
        integrality=1,
        bounds=(view.low, view.high),
        constraints=LinearConstraint(view.matrix, view.lower, view.upper),
        options={"mip_rel_gap": 0},
    )
    return float(problem.orient(view.objectives @ np.rint(found.x) + view.offsets) @ weights)


def search(problem, *parts, evaluations, seed=1, **options):
    """The result of some set neighborhoods in equal shares."""
    neighborhood = sbls.create("portfolio", parts=parts)
    algorithm = sbls.Algorithm(neighborhood=neighborhood, accept="always")
    return sbls.solve(problem, algorithm, evaluations=evaluations, seed=seed, **options)
