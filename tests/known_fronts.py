"""Problems whose fronts are known, though they have far too many solutions to be sampled."""

import moocore
import numpy as np

import sbls
from landscapes import all_solutions, found_front


def _best(points):
    return points[moocore.is_nondominated(points, maximise=True)]


def knapsack(seed, n=50):
    """Two objectives. The front is by dynamic programming over (values, room left)."""
    random = np.random.default_rng(seed)
    values, weights = random.integers(1, 100, (2, n)), random.integers(1, 30, n)
    states = np.array([[0, 0, weights.sum() // 2]])
    for item in np.vstack([values, -weights]).T:
        states = np.vstack([states, states + item])
        states = _best(states[states[:, 2] >= 0])
    model = sbls.Model()
    x = model.binary(n)
    model.maximize(values @ x)
    model.add(weights @ x <= weights.sum() // 2)
    return model.build(), {*map(tuple, _best(states[:, :2]))}


def blocks(seed, count=10, ones=None):
    """Two objectives from tables over separate blocks of six bits, each with ``ones`` set if given.

    The front is that of the sums of the blocks' own fronts.
    """
    tables = np.random.default_rng(seed).integers(0, 100, (2, count, 64))
    allowed = all_solutions(6).sum(axis=1) == ones if ones else np.ones(64, bool)
    front = np.zeros((1, 2), np.int64)
    for block in range(count):
        front = _best((front[:, None] + tables[:, block, allowed].T).reshape(-1, 2))
    model = sbls.Model()
    x = model.binary((count, 6))
    for table in tables:
        model.maximize(model.table(x, table).sum())
    if ones:
        model.add(x.sum(axis=1) == ones)
    return model.build(), {*map(tuple, front)}


def planted_clauses(seed, n=150):
    """4n clauses of three literals that a hidden solution meets, and so does its opposite.

    Thus the literals' signs say nothing about it. Any feasible solution will do.
    """
    random = np.random.default_rng(seed)
    hidden = random.integers(0, 2, n)
    scopes = np.array([random.choice(n, 3, replace=False) for _ in range(4 * n)])
    met = all_solutions(3)[random.integers(1, 7, 4 * n)]
    positive = met == hidden[scopes]
    model = sbls.Model()
    x = model.binary(n)
    model.maximize(x[0])
    model.add((np.where(positive, 1, -1) * x[scopes] + ~positive).sum(axis=1) >= 1)
    return model.build()


def share_found(known, algorithm, evaluations):
    """Of the front's points, for a pair of a problem and its front."""
    problem, front = known
    result = sbls.solve(problem, algorithm, evaluations=evaluations, seed=1)
    return len(found_front(problem, result) & front) / len(front)
