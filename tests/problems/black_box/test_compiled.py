"""Functions that numba compiles."""

import pickle

import cloudpickle
import numpy as np
import pytest

import sbls
from sbls._problems.black_box.function import Function

numba = pytest.importorskip("numba")


@pytest.fixture
def python_calls(monkeypatch):
    calls, call = [], Function.__call__
    monkeypatch.setattr(Function, "__call__", lambda *given: calls.append(1) or call(*given))
    return calls


@numba.njit
def fragile(x):
    total, squares = 0, 0.0
    for i in range(len(x)):
        total, squares = total + (i + 1) * x[i], squares + (x[i] - i % 3) ** 2 / 2
    if x[0] == 7:
        raise ValueError("the mesh is too coarse")
    if x[0] == 8:
        return None
    return total, squares


@numba.njit
def ends(x):
    return x[1], x[-1]


def box(function, high=6, **options):
    return sbls.BlackBox(function, sbls.Integers(0, high, 9), maximize=(True, False), **options)


def test_it_is_called_natively_and_gives_what_python_does(python_calls):
    problem = box(fragile, constraints=[(ends, "<=", [4, 5])])
    plain = box(fragile.py_func, constraints=[(ends.py_func, "<=", [4, 5])])
    result = sbls.solve(problem, "semo", evaluations=2000, seed=1)
    assert problem.compiled
    assert not python_calls
    again = sbls.solve(plain, "semo", evaluations=2000, seed=1)
    assert np.array_equal(result.solutions, again.solutions)
    assert np.array_equal(result.objectives, again.objectives)
    assert result.stats.rejected == again.stats.rejected > 0


def test_an_exception_inside_it_is_reported_or_skipped(python_calls):
    with pytest.raises(ValueError, match=r"(?s)too coarse.* the solution \[7, ") as caught:
        sbls.solve(box(fragile, 7), evaluations=5000, seed=1, initial=[[0] * 9])
    assert len(caught.value.result)
    python_calls.clear()
    with pytest.warns(UserWarning, match="failed"):
        result = sbls.solve(box(fragile, 8, on_error="skip"), evaluations=5000, seed=1)
    assert result.stats.failed > 10
    assert len(python_calls) == 1
    assert result.solutions[:, 0].max() < 7


def test_a_wrong_count_of_values_is_refused():
    with pytest.raises(sbls.InputError, match=r"must return shape \(1,\)"):
        sbls.solve(sbls.BlackBox(fragile, sbls.Integers(0, 6, 9), maximize=True), evaluations=9)


def test_a_batch_of_a_mixed_domain_comes_as_records(python_calls):
    @numba.njit
    def function(rows):
        out = np.empty(len(rows))
        for i in range(len(rows)):
            out[i] = abs(rows[i]["depth"] - 700)
            for j in range(8):
                out[i] += abs(rows[i]["order"][j] - j)
        return out

    domain = sbls.Mixed(order=sbls.Permutations(8), depth=sbls.Integers(0, 10**6))
    problem = sbls.BlackBox(function, domain, maximize=False, batch=True)
    result = sbls.solve(problem, evaluations=20_000, seed=1, target=0)
    assert result.solutions.tolist() == [[*range(8), 700]]
    assert not python_calls
    assert problem.evaluate([1, 0, *range(2, 8), 690]) == 12


def test_numbers_as_labels_reach_it_natively(python_calls):
    function = numba.njit(lambda x: x["rate"] * x["count"] + x["size"][0] - x["size"][1])
    domain = sbls.Mixed(
        rate=sbls.Choices([0.5, 0.25]), count=sbls.Integers(1, 3), size=sbls.Choices([8, -2, 4], 2)
    )
    problem = sbls.BlackBox(function, domain, maximize=True)
    result = sbls.solve(problem, "semo", evaluations=54, seed=1)
    assert not python_calls
    assert result.objectives.tolist() == [[11.5]] == problem.evaluate(result.solutions).tolist()


def test_other_labels_reach_it_from_python():
    function = numba.njit(lambda x: x["count"] if x["on"] else 0)
    domain = sbls.Mixed(on=sbls.Choices([True, False]), count=sbls.Integers(1, 3))
    result = sbls.solve(sbls.BlackBox(function, domain, maximize=True), evaluations=6)
    assert result.solutions.tolist() == [[0, 3]]


def test_a_function_that_does_not_compile_is_never_skipped():
    for function, message in [
        (numba.njit(lambda x: x.no_such), "Unknown attribute"),
        (numba.njit("i8(i4[:])")(lambda x: x[0]), "No matching definition"),
    ]:
        with pytest.raises(Exception, match=message):
            sbls.solve(box(function, on_error="skip"), evaluations=20)


def test_a_long_search_without_its_cache_is_reproducible_on_two_threads():
    problem = sbls.BlackBox(fragile, sbls.Integers(0, 6, 200), maximize=(True, False))
    first, second = (sbls.solve(problem, evaluations=60_000, seed=1, workers=2) for _ in "12")
    assert first.stats.evaluations == 60_000
    assert np.array_equal(first.solutions, second.solutions)
    assert np.array_equal(first.objectives, problem.evaluate(first.solutions))


def test_its_fingerprint_is_the_same_before_and_after_it_is_compiled():
    function = numba.njit(lambda x: (x[0], x[1]))
    first, second = box(function), box(function)
    assert first.fingerprint() == second.fingerprint() != box(ends).fingerprint()
    assert pickle.loads(cloudpickle.dumps(first)).compiled
