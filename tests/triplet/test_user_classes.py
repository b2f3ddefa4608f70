"""What users' own problems and components are given, and may return."""

import numpy as np
import pytest

import sbls


def problem(compute, domain=None, maximize=(True, False), **options):
    kind = type("Mine", (sbls.Problem,), {"compute": staticmethod(compute)})
    return kind(domain or sbls.Bits(400), maximize, **options)


def test_compute_is_given_int64_by_every_path(monkeypatch):
    monkeypatch.setattr("sbls._triplet.problem._BATCH_VALUES", 1000)
    taken = np.random.default_rng(0).random((400, 2)) < 0.9
    counts = problem(lambda x: (x @ taken, x @ np.ones(400, bool)), constrained=True)
    rows = counts.domain.sample(7, np.random.default_rng(1))
    right = np.array([[sum(row[taken[:, k]].tolist()) for k in (0, 1)] for row in rows])
    assert rows.dtype == np.int64 and right.min() > 127
    np.testing.assert_array_equal(counts.evaluate(rows.astype(bool)), right)
    np.testing.assert_array_equal(counts.score(counts.domain.pack(rows))[0], right * [1, -1])
    np.testing.assert_array_equal(counts.violation(rows), rows.sum(axis=1))

    squares = problem(lambda x: x * x, sbls.Integers(0, 100_000, 1), [True], rounded=True)
    result = sbls.solve(squares, evaluations=300, seed=1)
    assert result.objectives[0, 0] == int(result.solutions[0, 0]) ** 2 > 2**31


def test_compiled_code_that_is_declared_for_int8_still_gets_it():
    numba = pytest.importorskip("numba")
    ones = numba.njit("int64[:](int8[:, ::1])")(lambda x: x.sum(axis=1))
    declared = problem(lambda x: np.column_stack([ones(x), x[:, 0]]))
    assert declared.evaluate(np.ones(400, int)).tolist() == [400, 1]
    result = sbls.solve(declared, evaluations=100, seed=1)
    assert np.array_equal(result.objectives[:, 0], result.solutions.sum(axis=1))


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("spell", [lambda v: v, np.ndarray.tolist, lambda v: (v, 0)])
def test_compute_may_leave_out_the_violations(spell, count):
    rows = np.eye(400)[:count]
    assert (problem(lambda x: spell(x[:, :2])).evaluate(rows) == rows[:, :2]).all()
    single = problem(lambda x: spell(x[:, 0]), maximize=[True])
    assert (single.evaluate(rows) == rows[:, :1]).all()


@pytest.mark.parametrize(
    ("compute", "constrained"),
    [
        (lambda x: x[:, :2], True),
        (lambda x: (x[:, 0], x[:, 1]), False),
        (lambda x: x[:, :3], False),
        (lambda x: None, False),
    ],
)
def test_what_compute_returns_wrongly_is_named(compute, constrained):
    with pytest.raises(sbls.InputError, match=r"Mine\.compute must return"):
        sbls.solve(problem(compute, constrained=constrained), evaluations=50)


@pytest.mark.parametrize("key", ["start", "propose", "label", "setup", "parameters", "run"])
def test_a_parameter_that_hides_a_method_is_named(key):
    kind = type("Idle", (sbls.SetNeighborhood,), {"__annotations__": {key: int}, key: 3})
    with pytest.raises(sbls.InputError, match=f"the parameter '{key}' hides"):
        kind()


def test_a_parameter_may_hide_what_sbls_never_calls():
    class Sampler(sbls.SetNeighborhood):
        replace: bool = True

    assert Sampler(replace=False).replace is False
