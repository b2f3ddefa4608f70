"""Annealing on bits that stand for choices."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbls
from walking import front, resumed

ALONE = sbls.Algorithm(
    neighborhood=sbls.create(
        "restarts",
        explorer=sbls.create("one-hot-annealing", hot=0.5, cold=0.05),
        scheduler=sbls.create("constant", steps=200),
    ),
    accept="always",
)


def mixed(seed, dense=32):
    """Groups that need a bit and that don't, free bits, and rows of each other kind."""
    random, model = np.random.default_rng(seed), sbls.Model()
    x = model.binary(14)
    pairs = random.integers(-9, 9, (3, 14, 14)) * (random.random((3, 14, 14)) < 0.4)
    model.maximize(x @ pairs[0] @ x / 10)
    model.minimize(x @ pairs[1] @ x + 3)
    model.add([x[:6].reshape(2, 3).sum(axis=1) == 1, 2 * x[6:8].sum() == 2, x[8:12].sum() <= 1])
    model.add([x[0] | ~x[7], x[1] + x[4] + x[12] <= 1, (~x[13]) + 2 * x[9] + x[2] >= 1])
    model.add([x @ pairs[2] @ x <= 10, random.integers(1, 9, 14) @ x <= 28])
    with mock.patch("sbls._problems.landscape.lowering.MAX_DENSE_CONSTRAINTS", dense):
        return model.build()


@settings(max_examples=15, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6), dense=st.sampled_from([2, 32]))
def test_its_front_is_that_of_brute_force(seed, dense):
    problem = mixed(seed, dense)
    every = np.arange(1 << 14)[:, None] >> np.arange(14) & 1
    result = sbls.solve(problem, ALONE, evaluations=20_000, seed=seed)
    assert np.array_equal(result.objectives, front(problem, every))
    assert np.array_equal(result.objectives, problem.evaluate(result.solutions))


def test_auto_finds_a_planted_partition_into_equal_parts():
    random = np.random.default_rng(1)
    part = random.permutation(90) % 6
    chance = np.where(part[:, None] == part, 0.6, 0.03)
    u, v = np.nonzero(np.triu(random.random((90, 90)) < chance, 1))
    model = sbls.Model()
    x = model.binary((90, 6))
    model.add([x.sum(axis=1) == 1, x.sum(axis=0) == 15])
    model.maximize((x[u] * x[v]).sum())
    result = sbls.solve(model, evaluations=400_000, seed=1)
    assert "one-hot-annealing" in str(result.algorithm)
    assert result.objectives[0, 0] == (part[u] == part[v]).sum()


def test_a_resumed_search_equals_an_unbroken_one(tmp_path):
    whole, again = resumed(lambda: mixed(1), ALONE, tmp_path / "search", 20_000)
    assert np.array_equal(whole.solutions, again.solutions)
    assert whole.stats.moves == again.stats.moves


def test_a_landscape_without_groups_is_refused():
    with pytest.raises(sbls.InputError, match=r"sum\(x\) == 1"):
        sbls.solve(sbls.create("mnk", n=30), ALONE, evaluations=100)
