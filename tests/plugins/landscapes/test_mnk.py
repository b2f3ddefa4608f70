import numpy as np
import pytest

import sbls


def test_adjacent_nkq_with_a_constraint():
    problem = sbls.create("mnk", n=50, k=3, q=100, low=-49, constraints=1, seed=1)
    terms = problem.terms
    links = (np.arange(50)[:, None] + np.arange(4)) % 50
    np.testing.assert_array_equal(terms.table_variables.reshape(50, 4), links)
    assert (terms.table_values.min(), terms.table_values.max()) == (-49, 50)
    x = problem.domain.sample(200, np.random.default_rng(0))
    sums = terms.table_values[16 * np.arange(50) + x[:, links] @ [1, 2, 4, 8]].sum(axis=1)
    np.testing.assert_array_equal(problem.evaluate(x), sums[:, :2])
    np.testing.assert_array_equal(problem.violation(x), np.maximum(0, -sums[:, 2]))
    assert problem.evaluate(x).dtype == np.int64


@pytest.mark.parametrize(("objectives", "rho"), [(2, -1), (2, -0.7), (3, -0.4), (3, 0), (5, 0.9)])
def test_real_tables_are_uniform_and_correlated(objectives, rho):
    problem = sbls.create("mnk", n=2000, k=3, objectives=objectives, rho=rho, model="random")
    values = problem.terms.table_values / problem.terms.scales * 2000
    assert 0 <= values.min() < values.max() < 1
    np.testing.assert_allclose(
        np.quantile(values[:, -1], [0.1, 0.5, 0.8]), [0.1, 0.5, 0.8], atol=0.01
    )
    np.testing.assert_allclose(np.corrcoef(values.T)[0, 1:], rho, atol=0.015)
    np.testing.assert_allclose(problem.evaluate(np.zeros(2000)), 0.5, atol=0.03)
    assert not problem.rounded


def test_random_links_are_distinct_and_uniform():
    links = sbls.create("mnk", n=6000, k=4, model="random").terms.table_variables.reshape(6000, 5)
    steps = (links - np.arange(6000)[:, None]) % 6000
    assert not steps[:, 0].any()
    for column in steps.T[1:]:
        np.testing.assert_allclose(np.bincount(column // 1000), 1000, rtol=0.12)
    assert sbls.create("mnk", n=6, k=5, model="random").terms.table_start.tolist() == [0, 6]


def test_the_seed_decides():
    prints = [sbls.create("mnk", n=20, seed=seed).fingerprint() for seed in (1, 2, 1)]
    assert prints[0] == prints[2] != prints[1]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"n": 3, "k": 3}, "below n"),
        ({"n": 9, "objectives": 3, "rho": -0.6}, "at least -0.4825"),
        ({"n": 10**7, "k": 15}, "limit"),
        ({"n": 9, "q": 4, "low": 0.5}, "whole number"),
        ({"n": 9, "maximize": [True]}, "2 entries"),
    ],
)
def test_impossible_parameters(parameters, message):
    with pytest.raises(sbls.InputError, match=message):
        sbls.create("mnk", **parameters)
