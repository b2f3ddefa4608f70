"""Random small landscapes with every kind of term, and answers by brute force."""

import itertools

import numpy as np

import sbls
from sbls.plugin import LandscapeBuilder

KINDS = ("linear", "pairs", "tables", "products")


def random_landscape(
    seed, n=10, objectives=2, kinds=KINDS, values="small", constraints=0, clauses=0, terms=None
):
    """The landscape, and the variable sets of its terms."""
    random = np.random.default_rng(seed)
    draw = {
        "small": lambda *shape: random.integers(-9, 10, shape),
        "large": lambda *shape: random.integers(-(10**9), 10**9, shape),
        "decimal": lambda *shape: random.integers(-999, 1000, shape) / 100,
        "real": lambda *shape: random.normal(size=shape),
    }[values]
    builder = LandscapeBuilder(n)
    targets = builder.objectives((random.random(objectives) < 0.5).tolist())
    for _ in range(constraints):
        bound = abs(draw(1)[0])
        lower, upper = [(-np.inf, bound), (-bound, np.inf), (-bound, 2 * bound)][random.integers(3)]
        targets = np.append(targets, builder.constraints([lower], [upper]))
    scopes = []
    for target in targets if "linear" in kinds else ():
        builder.linear(target, np.arange(n), draw(n))
    for kind, _ in itertools.product(kinds, range(terms or n // 4)):
        size = {"pairs": 2, "tables": random.integers(1, 5), "products": random.integers(3, 6)}
        if kind == "linear":
            continue
        scope = random.choice(n, min(size[kind], n), replace=False)
        scopes.append(set(scope.tolist()))
        if kind == "tables":
            builder.tables(targets, [scope], draw(1, 2 ** len(scope), len(targets)))
            continue
        literals = 2 * scope + (kind == "products") * random.integers(0, 2, len(scope))
        for target in targets:
            builder.products(target, [0, len(scope)], literals, draw(1) + 10 * (values == "small"))
    for _ in range(clauses):
        scope = random.choice(n, 3, replace=False)
        builder.clauses([0, 3], 2 * scope + random.integers(0, 2, 3))
    return builder.build(), scopes


def nk(n=30, k=2, objectives=2, seed=1, **more):
    return sbls.create("mnk", n=n, k=k, objectives=objectives, q=100, seed=seed, **more)


def all_solutions(n):
    return (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(np.int8)


def dominates(a, b):
    return (a >= b).all(axis=-1) & (a > b).any(axis=-1)


def front_of(points):
    """The different non-dominated rows of some maximised points."""
    points, front = np.unique(points, axis=0)[::-1], []
    while len(points):
        front.append(tuple(points[0]))
        points = points[~(points[0] >= points).all(axis=1)]
    return set(front)


def exact_front(problem):
    solutions = all_solutions(problem.n)
    return front_of(problem.orient(problem.evaluate(solutions[problem.violation(solutions) == 0])))


def found_front(problem, result):
    """The maximised points of a result, which must be feasible, true and non-dominated."""
    assert (problem.violation(result.solutions) == 0).all()
    np.testing.assert_array_equal(problem.evaluate(result.solutions), result.objectives)
    points = problem.orient(result.objectives)
    assert len(front_of(points)) == len(points)
    return {*map(tuple, points)}


def current_set(search):
    """The solutions of a search's current set, as opposed to its best one."""
    return search.problem.domain.unpack(search._workers[0].current.export()["packed"])
