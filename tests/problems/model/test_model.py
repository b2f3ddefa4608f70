import html
import itertools
import pickle
import re

import moocore
import numpy as np
import pytest

import sbls


def test_names_directions_and_values():
    model = sbls.Model("plan")
    x, y = model.binary((2, 2), name="x"), model.binary(2, name=["tea", "milk"])
    model.binary(name="unused")
    model.maximize(x.sum(), name="count")
    model.minimize(3 * y, name="cost")
    model.add(x.sum(1) <= y, name="open")
    model.add([y[0] == 1, x[0, 0] >= 1])
    problem = model.build()
    assert problem.variable_names[1::2] == ("x[0,1]", "x[1,1]", "milk")
    assert problem.objective_names == ("count", "cost[0]", "cost[1]")
    assert problem.maximize == (True, False, False)
    solution = [0, 0, 1, 1, 0, 1, 0]
    assert problem.broken(solution) == {"open[1]": 1, "constraint 2": 1, "constraint 3": 1}
    assert x.value(solution).tolist() == [[0, 0], [1, 1]]
    assert (~y).value([solution] * 3).tolist() == [[1, 0]] * 3


def test_long_clauses_need_no_table_and_many_constraints_no_column():
    model = sbls.Model()
    x = model.binary(4000)
    model.maximize(x.reshape(100, 40).any(axis=1).sum())
    model.add(x[:-1] + x[1:] <= 1)
    model.add(x.any())
    model.add(x[0] | ~x[1] | x[2])
    model.add(x.sum() <= 900)
    terms = model.build().terms
    assert terms.columns == 2
    assert len(terms.row_scales) == 4001
    assert np.diff(terms.product_start).tolist() == [40] * 100
    assert np.diff(terms.row_start)[-2:].tolist() == [4000, 3]


def test_decimal_constraints_are_exact():
    model = sbls.Model()
    x = model.binary(2)
    model.maximize(0.1 * x[0] + 0.2 * x[1])
    model.add(0.1 * x[0] + 0.2 * x[1] <= 0.3)
    model.add(0.1 * (3 * x[0]) == 0.3)
    problem = model.build()
    assert (problem.evaluate([1, 1]), problem.violation([1, 1])) == (0.3, 0)
    assert not problem.rounded


def test_a_model_grows_after_it_is_built():
    model = sbls.Model()
    model.maximize(model.binary(2).sum())
    first = model.build()
    model.add(model.binary() == 0)
    assert (first.n, first.constrained, model.build().n) == (2, False, 3)


@pytest.mark.parametrize("seed", range(6))
def test_the_exact_front_of_a_constrained_model_is_found(seed):
    random = np.random.default_rng(seed)
    profit, weight = random.integers(1, 30, (2, 10))
    risk = random.integers(-5, 9, (10, 10))
    model = sbls.Model()
    x = model.binary(10)
    model.maximize(profit @ x)
    model.minimize(x @ risk @ x)
    model.add(weight @ x <= weight.sum() / 2)
    model.add(x.sum().between(3, 3 + seed % 3))
    model.add(x[0] | ~x[1] | x[2])
    result = sbls.solve(model.build(), evaluations=200_000, size=None, seed=seed)

    b = np.array(list(itertools.product((0, 1), repeat=10)))
    b = b[(b @ weight <= weight.sum() / 2) & (b.sum(1) >= 3) & (b.sum(1) <= 3 + seed % 3)]
    b = b[b[:, 0] + b[:, 2] >= b[:, 1]]
    points = np.c_[b @ profit, ((b @ risk) * b).sum(1)]
    front = points[moocore.is_nondominated(points, maximise=[True, False])]
    assert sorted(result.objectives.tolist()) == sorted(front.tolist())
    assert set(map(tuple, result.solutions)) <= set(map(tuple, b))


def test_contradictory_constraints_give_the_least_violating_solution():
    model = sbls.Model()
    x = model.binary(8)
    model.maximize(x.sum())
    model.add(x.sum() >= 6, name="many")
    model.add(2 * x.sum() <= 4, name="few")
    problem = model.build()
    result = sbls.solve(problem, evaluations=20_000, seed=1)
    assert not result.feasible
    assert result.broken == {"many": 4}


def test_pandas_columns_multiply_on_either_side():
    import pandas as pd

    frame = pd.DataFrame({"profit": [3, 5, 9], "cost": [0.5, 1.0, 4.0]}, index=list("abc"))
    model = sbls.Model()
    x = model.binary(3)
    model.maximize([frame["profit"] @ x, x @ frame["profit"], (frame["profit"] * x).sum()])
    model.add(frame["cost"] @ x <= 2)
    problem = model.build()
    assert (problem.evaluate([1, 0, 1]).tolist(), problem.violation([1, 0, 1])) == ([12] * 3, 2.5)
    assert model.constant(frame.T @ x).value([1, 0, 1]).tolist() == [12, 4.5]
    with pytest.raises(sbls.InputError, match=r"frame.to_numpy\(\) @ x"):
        model.add(frame.T @ x <= 3)


def test_results_know_each_array_of_variables():
    model = sbls.Model()
    shift = model.choice((2, 2), ["early", "late", "off"], name="shift")
    order, extra = model.permutation(3, name="order"), model.integer((), -2, 5)
    model.minimize((shift != [["late", "off"], ["off", "early"]]).sum() + abs(extra - 4))
    model.add(order == [2, 0, 1])
    result = sbls.solve(model, evaluations=5000, seed=1)
    assert {name: np.asarray(v).tolist() for name, v in result.solution(0).items()} == {
        "shift": [["late", "off"], ["off", "early"]],
        "order": [2, 0, 1],
        "x3": 4,
    }
    assert shift.value(result.solutions).tolist() == [[[1, 2], [2, 0]]]


def test_values_have_numpys_types():
    model = sbls.Model()
    x, n = model.binary(2), model.integer(2, 0, 100)
    values = [each.value([1, 1, 90, 80]) for each in (x, n * n, n / 4, n > 85)]
    assert [each.dtype for each in values] == [np.int64, np.int64, np.float64, bool]


def test_infinite_bounds_of_a_linear_model_are_tightened():
    model = sbls.Model()
    n = model.integer(2, 0, np.inf)
    model.maximize(n)
    model.add([3, 5] @ n <= 31)
    assert model.build().domain.high.tolist() == [10, 6]


def test_a_constraint_over_nothing_is_ignored():
    model = sbls.Model()
    x = model.binary(2)
    model.maximize(x.sum())
    model.add([sum(x[i] for i in group) <= 1 for group in ([], [0, 1])])
    assert model.build().broken([1, 1]) == {"constraint 2": 1}


def test_all_different_along_an_axis_and_on_reals():
    model = sbls.Model()
    grid = model.integer((2, 3), -1, 2)
    solutions = np.random.default_rng(0).integers(-1, 3, (60, 2, 3))
    expected = [[len(set(row)) == 3 for row in solution] for solution in solutions]
    for values in (grid, grid / 3, grid * 10**6):
        assert values.all_different(axis=1).value(solutions.reshape(60, 6)).tolist() == expected


def test_real_constraints_of_a_graph_hold_within_the_tolerance():
    model = sbls.Model()
    p = model.permutation(3)
    model.minimize(p[0])
    model.add(model.constant([0.1, 0.2, 0.2000001])[p[:2]].sum() <= 0.3)
    assert (model.build().violation([[0, 1, 2], [0, 2, 1]]) > 0).tolist() == [False, True]


@pytest.mark.parametrize("form", ["load <= 1 + 1e12 * y", "load + 1e12 * (1 - y) <= 1 + 1e12"])
def test_a_large_m_admits_nothing_infeasible_in_a_graph(form):
    weights, model = np.array([1 / 3, 1 / 7, 0.55, 0.9]), sbls.Model()
    p, count, y = model.permutation(4), model.integer((), 0, 4), model.binary()
    load = model.constant(weights)[p[:count]].sum()
    model.add(eval(form, {"load": load, "y": y}))
    model.maximize(count)
    model.minimize(y)
    assert sorted(sbls.solve(model, evaluations=2000, seed=1).objectives.tolist()) == [
        [2, 0],
        [4, 1],
    ]


def test_a_model_survives_pickling():
    model = sbls.Model()
    c = model.choice(3, 4)
    model.minimize(np.bincount(c).max() + 2 * model.binary())
    assert pickle.loads(pickle.dumps(model)).build().fingerprint() == model.build().fingerprint()


def test_a_notebook_shows_the_parts_of_a_model_as_text():
    model = sbls.Model("<b>plan</b>")
    c = model.choice((2, 3), ["<i>", "late"], name="shift")
    model.maximize(c.sum(), name="cover")
    model.add(c.sum(axis=0).between(1, [2, 2, 3]), name="staff")
    model.add([model.binary() | (c[0, 0] == 1) for _ in range(20)])
    cells = [html.unescape(each) for each in re.findall(r">([^<]+)<", model._repr_html_())]
    assert cells[0] == "Model: <b>plan</b>"
    assert {"Variables (26)", "<i>, late", "maximise", "≥ 1 and ≤ 2 … 3", "and 9 more"} < {*cells}
