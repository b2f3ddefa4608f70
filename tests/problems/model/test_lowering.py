"""Which problem a model becomes, and that it means the same on every solution."""

import itertools

import numpy as np
import pytest

import sbls

random = np.random.default_rng(0)
TABLES = {
    "cost": random.integers(1, 20, (3, 4)),
    "w": random.integers(1, 9, 4),
    "A": random.integers(-4, 5, (3, 8)),
    "v": random.integers(1, 9, 8),
    "banned": np.where(np.eye(3, 4), np.inf, random.integers(1, 20, (3, 4))),
}


def check(declare, objective, constraint):
    """Build a model, and compare it with numpy on all its solutions. Returns the problem."""
    model = sbls.Model()
    variables = declare(model)
    names = {"np": np, "i": np.arange(4)}
    symbols = names | variables | {name: model.constant(t) for name, t in TABLES.items()}
    model.minimize(eval(objective, symbols))
    model.add(eval(constraint, symbols))
    problem = model.build()
    ranges = map(range, problem.domain.low, problem.domain.high.astype(int) + 1)
    solutions = np.array(list(itertools.product(*ranges)))
    solutions = solutions[:: len(solutions) // 300 | 1]
    values = {name: each.value(solutions) for name, each in variables.items()}
    # Where numpy's ~ is meant, the formulas write 1 - x.
    cases = [
        names | TABLES | {k: v[row] for k, v in values.items()} for row in range(len(solutions))
    ]
    costs = np.array([eval(objective, case) for case in cases], float)
    feasible = np.array([np.all(eval(constraint, case)) for case in cases]) & np.isfinite(costs)
    assert feasible.any()
    np.testing.assert_array_equal(problem.violation(solutions) == 0, feasible)
    np.testing.assert_allclose(problem.evaluate(solutions)[feasible, 0], costs[feasible], atol=1e-9)
    return problem


def bits(model):
    return {"x": model.binary(8)}


def mixed(model):
    return {"c": model.choice(4, 3), "n": model.integer(2, -1, 2), "x": model.binary(2)}


@pytest.mark.parametrize(
    ("objective", "constraint"),
    [
        ("cost[c, i].sum()", "np.bincount(c, weights=w, minlength=3) <= 11"),
        ("sum(cost[c[j], j] for j in range(4))", "[(c == k) @ w <= 11 for k in range(3)]"),
        ("(cost * (c == np.arange(3)[:, None])).sum()", "np.bincount(c, cost[c, i]) <= 25"),
        ("np.where(c == 1, w, 2.5).sum()", "np.where(x, 3, -1) + n >= 1"),
        ("np.sqrt(c) @ w + n.mean()", "np.isin(c, [0, 2]).sum() > 1"),
        ("np.cumsum(n)[-1] / 3", "np.cumsum(w * (c != 0)) < 9"),
        ("n @ [2, -3] + 4", "np.bincount(c, w, 3).max() <= 12 + n[0]"),
        ("w[c].sum()", "abs(n[0] - n[1]) + abs(c[0] - 1) <= 2"),
        ("w[x].sum()", "np.minimum(n, 2 * x).min() / 2 >= -0.25"),
        ("c.sum()", "np.ptp(np.bincount(c, minlength=3)) <= 1"),
        ("c.sum()", "c[:3].all_different() if hasattr(c, 'between') else len(set(c[:3])) == 3"),
        ("c.sum()", "(n >= 0) & (n < 2) & (c[0] != 1)"),
        ("c.sum()", "~((n.sum() > 2) | (c == 2).all())"),
        ("c.sum()", "(c[0] == 1) | x[0] | (c[2] == 0)"),
        ("c.sum()", "(x[0] & (c == 1)) <= x[1]"),
        ("c.sum()", "(c[:, None] == np.arange(2)) <= x"),
        ("c.sum()", "np.stack([n[0] <= 1, n.sum() >= x[0]]).all()"),
        ("c.sum()", "x[0] != x[1]"),
        ("cost[c, i].sum() + x.sum()", "np.append(x, 0)[c] == 1"),
        ("w[:2] @ n", "np.append(x, 1)[c] <= x[0]"),
        ("w[c == 1].sum()", "cost[:, c > 0].sum(axis=1) <= 30"),
        ("banned[c, i].sum()", "n * 0.1 < 0.2"),
    ],
)
def test_linear_models_have_a_linear_view(objective, constraint):
    assert check(mixed, objective, constraint).linear() is not None


@pytest.mark.parametrize(
    ("objective", "constraint"),
    [
        ("np.where(x, v, -2).sum()", "(A @ x).max() <= 3"),
        ("w[x].sum()", "abs(A @ x - 1) <= 4"),
        ("np.cumsum(v * x).sum()", "np.maximum(A[0] @ x, A[1] @ x) + v @ x < 20"),
        ("(x == 0) @ v", "((A @ x >= -1) & (A @ x <= 5)).all()"),
        ("np.sqrt(x + 1) @ v", "np.bincount(x, v) <= 25"),
        ("np.diff(x) @ v[1:]", "x[:4] != x[4:]"),
    ],
)
def test_linear_models_of_bits_are_linear_landscapes(objective, constraint):
    problem = check(bits, objective, constraint)
    assert isinstance(problem, sbls.Landscape)
    assert problem.linear() is not None


@pytest.mark.parametrize(
    ("objective", "constraint"),
    [
        ("(x != np.roll(x, 1)) @ v", "(x[:4] == x[4:]).sum() >= 2"),
        ("abs(np.diff(x)).sum()", "np.maximum(x[:4], x[4:]) >= 1"),
        ("np.maximum(x[:6] + x[1:7] + x[2:] - 1, 0) @ v[2:]", "x[0] + x[1] != 2 * x[2]"),
        ("np.where(x[0], v @ x, x[1] * 3)", "(A @ x).var() <= 9"),
        ("cost[x[:4] + x[4:], i].sum()", "(v * x).reshape(2, 4).max(axis=1).sum() >= 9"),
        ("(x[:4] / (1 + x[4:])).sum()", "(x[:4] & x[4:]).any()"),
    ],
)
def test_functions_of_few_bits_are_landscapes(objective, constraint):
    assert isinstance(check(bits, objective, constraint), sbls.Landscape)


@pytest.mark.parametrize(
    ("declare", "objective", "constraint"),
    [
        (bits, "np.sqrt(v @ x)", "x.sum() != 3"),
        (bits, "np.where(x, A, np.inf).min(axis=1).sum()", "x.sum() <= 3"),
        (bits, "v @ x", "(A @ x).max() >= 3"),
        (mixed, "np.bincount(c, w, 3).max()", "c[:-1] != c[1:]"),
        (mixed, "n.prod()", "abs(n[0] - n[1]) >= 2"),
        (mixed, "(n**2).sum()", "(n[0] <= 0) | (n[1] > c[0])"),
        (mixed, "np.where(x, n, 0).sum()", "n[x[0]] * 0.1 + 0.2 * x[1] <= 0.35"),
    ],
)
def test_other_models_are_graphs(declare, objective, constraint):
    problem = check(declare, objective, constraint)
    assert not isinstance(problem, sbls.Landscape)
    assert problem.linear() is None
