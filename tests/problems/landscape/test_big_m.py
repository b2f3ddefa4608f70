"""Feasibility and violations hold on the user's own numbers, which fractions give exactly."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import sbls
from sbls.plugin import LandscapeBuilder

BITS = np.array(list(itertools.product((0, 1), repeat=7)))
WEIGHTS = {
    "reals": np.array([1 / 3, 1 / 7, 1 / 3000, -np.pi, 2 / 3]),
    "decimals": np.array([0.3001, 0.1, 0.0002, -3.5, 0.7]),
    "tiny": np.array([1 / 3, 1 / 7, 1 / 3000, -np.pi, 2 / 3]) / 1000,
}


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("big", [1e7, 1e12, 1e15, 1e30])
@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("w @ x", "M * y"),
        ("w @ x", "w[0] + M * (1 - y)"),
        ("w[1] - M * y", "w @ x"),
        ("w @ x + M * y + M * z", "2 * M"),
        ("w @ x + w[1] * x[0] * x[4]", "M * y * z + M * (y + z)"),
        ("M * y - M", "w @ x"),
    ],
)
def test_a_large_m_is_tightened(left, right, big, weights):
    w, model = WEIGHTS[weights], sbls.Model()
    names = {"x": model.binary(5), "y": model.binary(), "z": model.binary(), "w": w, "M": big}
    model.maximize(names["x"].sum())
    model.add(eval(f"{left} <= {right}", names))
    exact = {"w": np.array([*map(Fraction, w)]), "M": Fraction(big)}
    expected = [
        max(0, eval(f"{left} - ({right})", exact | {"x": np.array(x, object), "y": y, "z": z}))
        for *x, y, z in BITS.tolist()
    ]
    found = model.build().violation(BITS)
    tolerance = 1e-9 if big > 1e7 else 1e-6
    np.testing.assert_allclose(found, np.array(expected, float), rtol=0, atol=tolerance)
    assert not found[np.array(expected) == 0].any()


def test_the_front_under_a_large_m_is_feasible():
    model = sbls.Model()
    x, y = model.binary(3), model.binary()
    model.add(np.array([1 / 3, 1 / 7, 1 / 3000]) @ x <= 1e12 * y)
    model.maximize(x.sum())
    model.minimize(y)
    assert sorted(sbls.solve(model, evaluations=1000, seed=1).objectives.tolist()) == [
        [0, 0],
        [3, 1],
    ]


@pytest.mark.parametrize(
    "formula",
    [
        "w @ x == 1e12 * y",
        "w @ x + 1e12 * y <= 1 + 1e12 * z",
        "w @ x + model.table([y, z], [0, -1e12, 0, 0]) <= 1",
    ],
)
def test_what_cannot_be_tightened_is_refused_by_name(formula):
    model = sbls.Model()
    names = {"x": model.binary(5), "y": model.binary(), "z": model.binary(), "model": model}
    model.maximize(names["x"].sum())
    model.add(eval(formula, names | {"w": WEIGHTS["reals"]}), name="link")
    with pytest.raises(sbls.InputError, match="'link' can't be held precisely"):
        model.build()


def test_long_rows_of_reals_and_rows_of_large_integers_are_kept_as_stated():
    random = np.random.default_rng(1)
    weights = np.append(random.normal(size=50_000) * 1e5, 1e-17)
    model = sbls.Model()
    x = model.binary(len(weights))
    model.maximize(x.sum())
    model.add(weights @ x == 0)
    model.add(x[:3].sum() <= 10**12 * x[3])
    view = model.build().linear()
    np.testing.assert_allclose(view.matrix[[0]].toarray()[0], weights, atol=1e-5)
    assert view.matrix[[1]].data.tolist() == [1, 1, 1, -(10**12)]


@pytest.mark.parametrize("dtype", [np.float32, np.float16])
def test_short_decimals_of_low_precision_are_exact(dtype):
    weights, bound = np.array([0.1, 0.2, 0.4, 0.8], dtype), dtype(0.7)
    builder = LandscapeBuilder(4)
    builder.linear(builder.objectives([True]), np.arange(4), weights)
    builder.linear(builder.constraints(bound, bound), np.arange(4), weights)
    model = sbls.Model()
    x = model.binary(4)
    model.maximize(weights @ x)
    model.add(
        [(weights * x).sum() == bound, sum(w * v for w, v in zip(weights, x, strict=True)) == bound]
    )
    for problem in (builder.build(), model.build()):
        assert (problem.evaluate([1, 1, 1, 0]), problem.violation([1, 1, 1, 0])) == (0.7, 0)
