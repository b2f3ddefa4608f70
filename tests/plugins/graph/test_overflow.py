"""A solution in which a value overflows is infeasible, and leaves no trace in the evaluator."""

import numpy as np
import pytest

import sbls
from graphs import check_annealing, check_walk

FORMULAS = {
    "product": lambda n: (np.exp(50.0 * n[:-1]) * np.exp(50.0 * n[1:])).sum(),
    "quotient": lambda n: (np.exp(50.0 * n[:-1]) / np.exp(-50.0 * n[1:])).sum(),
    "long product": lambda n: np.prod(np.exp(9.0 * n)),
    "running product": lambda n: np.cumprod(np.exp(9.0 * n)).max(),
    "sum": lambda n: (1e9 * np.exp(77.0 * n)).sum(),
    "difference": lambda n: abs((np.resize([1e9, -1.37e9], 16) * np.exp(77.0 * n)).sum()),
    "loads": lambda n: np.bincount(n // 5, weights=np.exp(78.77 * n), minlength=2).max(),
}
EACH = pytest.mark.parametrize("formula", FORMULAS.values(), ids=FORMULAS)


def problem_of(formula, sense="minimize"):
    model = sbls.Model()
    getattr(model, sense)(formula(model.integer(16, 0, 9)))
    return model.build()


@EACH
def test_just_the_solutions_that_overflow_in_numpy_are_infeasible(formula):
    problem = problem_of(formula)
    solutions = np.vstack([problem.domain.sample(200, np.random.default_rng(0)), [[9] * 16]])
    with np.errstate(all="ignore"):
        expected = np.array([formula(each) for each in solutions])
    finite = np.isfinite(expected)
    assert finite.any() and not finite.all()
    assert np.array_equal(problem.violation(solutions) == 0, finite)
    assert np.isfinite(problem.evaluate(solutions)).all()
    np.testing.assert_allclose(problem.evaluate(solutions)[finite, 0], expected[finite])


@EACH
def test_the_native_evaluator_agrees(formula):
    check_walk(problem_of(formula), steps=400)


@EACH
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_a_search_returns_true_values(formula, sense):
    result = sbls.solve(problem_of(formula, sense), evaluations=5000, seed=1)
    assert result.feasible
    assert result.objectives.item() == pytest.approx(formula(result.solutions[0]))


def test_a_constraint_that_overflows_is_broken():
    model = sbls.Model()
    n = model.integer(16, 0, 9)
    model.add(FORMULAS["sum"](n) <= 1e60)
    model.maximize(np.sqrt(n).sum())
    check_annealing(problem := model.build())
    broken = [problem.broken([value] * 16) for value in (1, 8, 9)]
    assert [len(each) for each in broken] == [0, 1, 1] and "no value overflows" in broken[2]


@pytest.mark.parametrize("root", [np.sqrt, lambda a: np.exp(np.log(a) / 2)])
def test_a_ratio_with_a_real_divisor_is_searched_as_usual(root):
    """Its bounds are infinite. The best mean is that of the best item alone."""
    random, model = np.random.default_rng(0), sbls.Model()
    gains, sizes = random.random((2, 60))
    x = model.binary(60)
    model.maximize(root(2 * (gains @ x) / (sizes @ x) + 1))
    result = sbls.solve(model.build(), evaluations=50_000, seed=1)
    assert result.objectives.item() == pytest.approx(root(2 * (gains / sizes).max() + 1))
