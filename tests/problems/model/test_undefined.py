"""Where numpy gives no number, a solution is infeasible."""

import itertools

import numpy as np
import pytest

import sbls

TABLE = np.array([4, 7, 9])
FAR = np.array([[np.inf, 2, 5], [3, np.inf, np.inf], [1, 8, np.inf]])
SOLUTIONS = np.array(list(itertools.product(range(-4, 5), range(3), (0, 1), (0, 1))))


def computed(formula, n, k, *x):
    names = {"np": np, "n": np.float64(n), "i": n, "k": k, "x": np.array(x), "t": TABLE, "F": FAR}
    try:
        with np.errstate(all="ignore"):
            return float(eval(formula, names))
    except (IndexError, ValueError):
        return np.nan


@pytest.mark.filterwarnings("ignore:Mean of empty")
@pytest.mark.parametrize(
    "formula",
    [
        "6 / n",
        "6 // n + 7 % (n - 1)",
        "k / x.sum()",
        "np.sqrt(n) + np.log(n + k)",
        "n**-1 + (n + 3) ** 1.5",
        "np.exp(200 * n) + 10.0 ** (-100 * n)",
        "t[i]",
        "t[i + k] * x[0] + x[k]",
        "np.stack([n, 6 / n, 6 / (n - 1)])[k]",
        "np.stack([n, 6 / n])[0]",
        "np.where(n != 0, 6 / n, -1)",
        "np.where(k == 1, 6 / n, np.sqrt(n))",
        "np.cumsum(6 / (n + t - 4))[1] + np.ones(2) @ (1 / (n + x))",
        "t[:2][x == 1].mean()",
        "t[:2][x == 1].min()",
        "t[:2][x == 1][k]",
        "t[:k].max()",
        "F[k, x[0]]",
        "F[k, x].min() + n",
        "(F[k] + F[:, x[0]]).min()",
        "np.minimum(F[k, 2] - n, 50) + (F[k, 1] + n == np.inf) + (-F[k, 0] < n)",
        "np.where(x, F[k, :2], 0).sum()",
    ],
)
def test_a_solution_without_a_value_is_infeasible(formula):
    model = sbls.Model()
    n, k, x = model.integer((), -4, 4), model.choice((), 3), model.binary(2)
    tables = {"t": model.constant(TABLE), "F": model.constant(FAR)}
    expression = eval(formula, {"np": np, "n": n, "i": n, "k": k, "x": x} | tables)
    model.minimize(expression, name="cost")
    problem = model.build()

    expected = np.array([computed(formula, *solution) for solution in SOLUTIONS])
    defined = np.isfinite(expected)
    np.testing.assert_array_equal(problem.violation(SOLUTIONS) == 0, defined)
    np.testing.assert_array_equal(np.isfinite(expression.value(SOLUTIONS)), defined)
    np.testing.assert_allclose(problem.evaluate(SOLUTIONS)[defined, 0], expected[defined])
    assert np.isfinite(problem.evaluate(SOLUTIONS)).all()
    for solution in SOLUTIONS[~defined][:1]:
        assert set(problem.broken(solution)) <= {"cost has a value", "cost is finite"}


def test_a_constraint_without_a_value_is_broken_by_name():
    model = sbls.Model()
    n = model.integer(2, 0, 3)
    model.minimize(n.sum())
    model.add(6 / n <= 3, name="rate")
    problem = model.build()
    assert problem.broken([0, 1]) == {"rate[1]": pytest.approx(3), "rate[0] has a value": 1}
    assert sbls.solve(problem, evaluations=500, seed=1).solutions.tolist() == [[2, 2]]


def test_an_infinite_constant_is_beyond_any_bound():
    model = sbls.Model()
    k = model.choice((), 3)
    far = model.constant(FAR)[k, 1]
    model.minimize(k)
    model.add(far <= 10**9)
    assert (model.build().violation([[0], [1], [2]]) > 0).tolist() == [False, True, False]
    assert (1 - far).value([[0], [1]]).tolist() == [-1, -np.inf]
