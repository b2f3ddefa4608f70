"""Each formula is run twice: on a model's variables, and by numpy on every bit string."""

import itertools
import math

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import sbls

BITS = np.array(list(itertools.product((0, 1), repeat=6)))
random = np.random.default_rng(0)
c, A, Q = random.integers(-9, 9, 6), random.integers(-3, 3, (4, 6)), random.normal(size=(6, 6))
B = random.integers(-5, 5, (3, 2))

FORMULAS = [
    "c @ x",
    "x @ c",
    "list(c) @ x",
    "np.dot(c, x) + np.dot(x, c)",
    "A @ x",
    "x @ A.T",
    "x @ Q @ x",
    "x @ (Q @ x)",
    "scipy.sparse.csr_array(A) @ x",
    "scipy.sparse.csc_matrix(A) @ x",
    "x @ scipy.sparse.coo_array(Q) @ x",
    "x @ scipy.sparse.csr_matrix(Q) @ x",
    "B @ m",
    "m @ B",
    "m @ c[:3]",
    "c[:2] @ m",
    "m @ m.T",
    "x[:2] @ m",
    "m @ x[3:]",
    "m.sum(0)",
    "m.sum(axis=-1)",
    "np.sum(m * B.T, axis=(0, 1))",
    "(m + 1).mean(1)",
    "m.prod(1)",
    "(m + 2).prod(0)",
    "m[:, None, :] * m[None]",
    "(m - 3 * x[:3]).T[1:, ::-1]",
    "(c * x)[c > 0]",
    "x[[0, 0, 5]] * x[[0, 1, 4]]",
    "x * (1 - x)",
    "(c @ x - 3) ** 3",
    "(2 * x) ** 0",
    "x / 4 - 0.1",
    "5 - x[0] + -x[1] * 2.5",
    "sum(x)",
    "sum(m)",
    "sum(Q[i, j] * x[i] * x[j] for i in range(6) for j in range(6))",
    "math.prod(1 - v for v in x)",
    "x[0] * c",
    "x[:0].sum()",
    "np.roll(x, 1) * x",
    "np.concatenate([x[:2], 3 * x[4:], [7]])",
    "np.stack([x[:3], x[3:]], axis=1) @ c[:2]",
    "np.array([x[0], 2 * x[3]]) @ x[1:3]",
    "x.any()",
    "m.all(0)",
    "m.any(axis=1) * 3",
    "(x[0] | x[1] | x[2]) & x[3]",
    "(x[:3] ^ x[3:]).any()",
    "(x[0] & x[1]) | (x[2] & x[3])",
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_formula_equals_numpy(formula):
    def apply(x):
        return eval(
            formula, globals() | {"x": x, "m": x.reshape(2, 3), "math": math, "scipy": scipy}
        )

    model = sbls.Model()
    expression = apply(model.binary(6))
    model.minimize(expression)
    expected = np.array([apply(bits) for bits in BITS], float)
    np.testing.assert_allclose(expression.value(BITS), expected, atol=1e-12)
    np.testing.assert_allclose(model.build().evaluate(BITS), expected.reshape(64, -1), atol=1e-12)


leaves = st.integers(0, 5).map("x[{}]".format) | st.sampled_from(["(c @ x)", "x[1:4].sum()"])
trees = st.recursive(
    leaves,
    lambda inner: (
        st.builds(
            "({} {} {})".format,
            inner,
            st.sampled_from("+-*"),
            inner | st.sampled_from(["1", "0.3"]),
        )
        | inner.map("(1 - {})".format)
    ),
    max_leaves=8,
)


@given(trees, trees)
def test_random_formulas_as_objective_and_constraint(objective, constraint):
    model = sbls.Model()
    names = {"x": model.binary(6), "c": c}
    model.maximize(eval(objective, names))
    model.add(eval(constraint, names).between(-1, 2.5))
    problem = model.build()
    f, g = np.array([eval(f"{objective}, {constraint}", {"x": x, "c": c}) for x in BITS]).T
    np.testing.assert_allclose(problem.evaluate(BITS)[:, 0], f, atol=1e-6)
    np.testing.assert_allclose(problem.violation(BITS), abs(g - g.clip(-1, 2.5)), atol=1e-6)


def test_tables_and_functions():
    cube, each = random.integers(0, 50, (2, 2, 2)), random.integers(0, 50, (3, 4))
    calls = []

    def majority(*bits):
        calls.append(bits)
        return bits[0] + 2 * (sum(bits) > 1)

    model = sbls.Model()
    x = model.binary(6)
    table = model.table([x[4], ~x[0], x[2]], cube)
    model.maximize([table, 2 * table * x[2] + table * table, model.table(x[[1, 1, 3]], cube)])
    model.maximize(model.table(x.reshape(3, 2), each).sum())
    model.minimize(model.function(x.reshape(2, 3), majority))
    model.add(table <= 20)
    problem = model.build()
    assert len(calls) == 8
    for b in BITS:
        t = cube[b[4], 1 - b[0], b[2]]
        rows = sum(each[i, b[2 * i] + 2 * b[2 * i + 1]] for i in range(3))
        expected = [t, 2 * t * b[2] + t * t, cube[b[1], b[1], b[3]], rows]
        assert problem.evaluate(b).tolist() == [*expected, majority(*b[:3]), majority(*b[3:])]
        assert problem.violation(b) == max(0, t - 20)
        assert table.value(b) == t


def test_a_long_chain_of_additions_is_flattened_once():
    model = sbls.Model()
    x = model.binary(30_000)
    model.maximize(sum(i * x[i] for i in range(30_000)))
    np.testing.assert_array_equal(model.build().terms.linear[:, 0], np.arange(30_000))


def test_arrays_are_copied_when_used():
    model, weights = sbls.Model(), np.ones(3)
    x = model.binary(3)
    model.maximize(weights @ x + (weights * x).sum())
    model.add(x <= weights)
    weights[:] = 0
    assert model.build().evaluate([1, 1, 1]) == 6
    assert model.build().violation([1, 1, 1]) == 0
