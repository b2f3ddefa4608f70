"""linear_program and the linear view, against numpy on the same arrays."""

import itertools
import pickle

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import sbls
from sbls.plugin import LandscapeBuilder, linear_program

inf = np.inf


@given(st.integers(0, 10**6), st.sampled_from(["bits", "integers", "choices"]), st.booleans())
def test_values_and_violations_are_those_of_the_arrays(seed, kind, decimal):
    random = np.random.default_rng(seed)
    options = random.integers(0, 4, 6) * (kind == "choices")
    low = np.zeros(6, int) if kind == "bits" else random.integers(-3, 2, 6)
    high = low + (1 if kind == "bits" else random.integers(0, 5, 6))
    count, unit = np.maximum(options, 1).sum(), 10 if decimal else 1
    costs, matrix = random.integers(-9, 9, (2, count)), random.integers(-4, 5, (3, count))
    lower, upper = np.array([-inf, -2, 1]), np.array([3, inf, 1])
    arrays = scipy.sparse.csc_array(matrix / unit), lower / unit, upper / unit, low, high
    made = linear_program(costs / unit, [True, False], *arrays, offsets=[5, 0], options=options)
    problem = pickle.loads(pickle.dumps(made))
    assert isinstance(problem, sbls.Landscape) or kind != "bits"

    solutions = random.integers(
        np.where(options, 0, low), np.where(options, options - 1, high), (30, 6), endpoint=True
    )
    parts = [
        s[:, None] == np.arange(k) if k else s for s, k in zip(solutions.T, options, strict=True)
    ]
    x = np.column_stack(parts)
    excess = np.maximum(lower - x @ matrix.T, x @ matrix.T - upper).clip(0).sum(axis=1) / unit
    assert (problem.evaluate(solutions) == (x @ costs.T + [5 * unit, 0]) / unit).all()
    assert problem.violation(solutions) == pytest.approx(excess)
    assert ((problem.violation(solutions) == 0) == (excess == 0)).all()
    assert (
        problem.orient(problem.evaluate(solutions)) >= problem.orient(problem.extent()[0]) - 1e-9
    ).all()

    view = problem.linear()
    assert (view.columns(solutions) == x).all()
    assert (view.solutions(x) == solutions).all()
    assert x @ view.objectives.T + view.offsets == pytest.approx(problem.evaluate(solutions))
    sums = x @ view.matrix.T
    assert np.maximum(view.lower - sums, sums - view.upper).clip(0).sum(1) == pytest.approx(excess)
    assert len(problem.row_names()) == len(view.lower)


def test_clauses_are_rows_of_the_view_and_a_product_has_none():
    builder = LandscapeBuilder(3)
    target = builder.objectives([False])
    builder.linear(target, [0, 1, 2], [1, 2, 3])
    builder.clauses([0, 2, 5], [0, 3, 1, 4, 5], ["first", "always"])
    problem = builder.build()
    x, view = np.array(list(itertools.product((0, 1), repeat=3))), problem.linear()
    assert ((x @ view.matrix.T >= view.lower).all(axis=1) == (problem.violation(x) == 0)).all()
    assert problem.row_names() == ["first", "always"]
    builder.pairs(target, 0, 1, 1)
    assert builder.build().linear() is None


def test_infinite_bounds_are_tightened_where_the_rows_allow():
    matrix = [[2, 3, 0, 0], [0, -2, 1, 0], [0, 0, 1, 1]]
    problem = linear_program([1, 1, 1, -1], [True], matrix, [-inf, 0, 4], [13, 1, inf], 0, inf)
    assert problem.linear().high.tolist() == [6, 4, 9, inf]
    assert problem.domain.high.tolist() == [6, 4, 9, 10**6]


def test_a_large_m_does_not_loosen_a_row():
    problem = linear_program([1, 0], [True], [[np.pi, -1e12]], -inf, np.pi * 3 - 1e-6, 0, [9, 1])
    assert problem.broken([3, 0]) == pytest.approx({"constraint 1": 1e-6})
    assert problem.violation([[2, 0], [9, 1]]).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"low": [0, 2.2], "high": [1, 2.8]}, "'b' has no whole number"),
        ({"lower": 5}, "'limit' allows no value"),
        ({"matrix": [[1, 2, 3]]}, "must have 2 columns"),
        ({"matrix": ([1], [0], [2])}, "must lie in 1 rows and 2 columns"),
        ({"options": [3, 0]}, "options must be counts"),
        ({"low": 3e9, "high": 4e9}, "'a' must be able to lie between"),
    ],
)
def test_bad_arrays_are_named(changes, message):
    arguments = {"matrix": [[1, 2]], "lower": 0, "upper": 4, "low": 0, "high": 3} | changes
    with pytest.raises(sbls.InputError, match=message):
        linear_program([1, 1], [True], variable_names=["a", "b"], row_names=["limit"], **arguments)
