import functools
import itertools
import os
import pickle
import subprocess
import sys
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbls
from sbls._problems.black_box.cache import Cache
from walking import front, resumed

DOMAINS = [sbls.Bits(70), sbls.Integers(-3, [5, 10**9, -3, 40, 7]), sbls.Permutations(9)]


def wavy(x):
    angles = np.arange(1, 2 * x.shape[-1] + 1).reshape(-1, 2) ** 0.5
    return np.sin(x[..., None] * angles).sum(axis=-2)


def recorded(domain, function=wavy, **options):
    """A black box, and the list of the solutions that it is given."""
    given = []

    def spy(x):
        given.extend(map(tuple, np.atleast_2d(x).tolist()))
        values = function(x)
        x[...] = 99
        return values

    return sbls.BlackBox(spy, domain, **{"maximize": (True, False)} | options), given


def solve(problem, algorithm="auto-black-box", **options):
    return sbls.solve(problem, algorithm, seed=1, **options)


@pytest.mark.parametrize("budget", [1, 7, 43, 2003])
@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize("domain", DOMAINS, ids=repr)
def test_the_budget_is_exact_and_all_that_is_paid_for_is_used(domain, batch, budget):
    problem, given = recorded(domain, batch=batch)
    result = solve(problem, evaluations=budget)
    assert len(given) == len(set(given)) == result.stats.evaluations == budget
    assert result.stop_reason == "evaluations"
    assert np.array_equal(result.objectives, front(problem, given))
    assert np.array_equal(result.objectives, problem.evaluate(result.solutions))


@pytest.mark.parametrize("algorithm", ["pls", "semo", "multistart-climber", "auto-black-box"])
@pytest.mark.parametrize("workers", [1, 2])
def test_the_count_holds_for_other_algorithms_and_workers(algorithm, workers):
    problem, given = recorded(sbls.Bits(70), batch=True)
    result = solve(problem, algorithm, evaluations=133, workers=workers)
    assert len(given) == result.stats.evaluations == 133


@pytest.mark.parametrize(
    ("domain", "everything"),
    [
        (sbls.Bits(1), [(0,), (1,)]),
        (sbls.Bits(9), list(itertools.product((0, 1), repeat=9))),
        (sbls.Integers(2, 2, 3), [(2, 2, 2)]),
        (sbls.Integers(-1, [20, 1]), list(itertools.product(range(-1, 21), range(-1, 2)))),
        (sbls.Permutations(1), [(0,)]),
        (sbls.Permutations(6), list(itertools.permutations(range(6)))),
    ],
    ids=lambda value: repr(value)[:16],
)
def test_a_small_domain_is_exhausted(domain, everything):
    problem, given = recorded(domain)
    result = solve(problem, evaluations=10**6 if len(everything) > 100 else 100)
    assert (result.stop_reason, result.proved) == ("exhausted", True)
    assert sorted(given) == everything
    assert np.array_equal(result.objectives, front(problem, everything))


def test_an_endless_walk_among_known_solutions_ends():
    problem, _ = recorded(sbls.Bits(40))
    greedy = sbls.create("noisy-greedy", noise=0)
    restarts = sbls.create("restarts", explorer=greedy, scheduler="no-restart")
    result = solve(problem, sbls.Algorithm(neighborhood=restarts), evaluations=10**6)
    assert result.stop_reason == "exhausted"


def test_a_small_cache_forgets_but_stays_right():
    problem, given = recorded(sbls.Bits(6), batch=True, cache=3)
    result = solve(problem, evaluations=2001)
    assert len(given) == 2001
    assert np.array_equal(result.objectives, front(problem, given))


@given(st.integers(1, 40), st.lists(st.integers(0, 2**64 - 1), unique=True, max_size=100))
def test_the_cache_keeps_the_newest_entries(capacity, numbers):
    keys = np.array([[7, number] for number in numbers], np.uint64).reshape(-1, 2)
    cache = Cache(2, 1, capacity)
    cache.load({"keys": keys, "rows": np.arange(len(keys))})
    assert np.array_equal(cache.save()["keys"], keys[-capacity:])
    for index, key in enumerate(keys):
        assert cache.get(key) == (index if index >= len(keys) - capacity else None)


@pytest.mark.parametrize("cache", [None, 50])
@pytest.mark.parametrize("domain", DOMAINS, ids=repr)
def test_a_resumed_search_equals_an_unbroken_one_and_pays_no_more(tmp_path, domain, cache):
    logs = []

    def problem():
        box, given = recorded(domain, batch=True, cache=cache)
        logs.append(given)
        return box

    whole, parts = resumed(problem, "auto-black-box", tmp_path / "checkpoint", 4000)
    assert np.array_equal(whole.solutions, parts.solutions)
    assert logs[0] == logs[1] + logs[2]


@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize("algorithm", ["auto-black-box", "pls", "set-climber"])
@pytest.mark.parametrize("calls", [4, 40, 150])
def test_what_was_paid_for_outlives_an_exception(algorithm, batch, calls):
    answered = []

    def fragile(x):
        if len(answered) >= calls:
            raise ZeroDivisionError
        answered.extend(np.atleast_2d(x).tolist())
        return wavy(x)

    problem, given = recorded(sbls.Bits(70), fragile, batch=batch)
    with pytest.raises(ZeroDivisionError) as caught:
        solve(problem, algorithm, evaluations=3000)
    sound = sbls.BlackBox(wavy, problem.domain, maximize=problem.maximize)
    assert np.array_equal(caught.value.result.objectives, front(sound, answered))
    assert caught.value.result.stats.evaluations == len(given)
    assert str(list(given[len(answered)])) in caught.value.__notes__[0]


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_value_names_its_solution_and_spares_the_rest_of_its_batch(bad):
    def function(x):
        return np.where(x[:, :1] == 2, bad, wavy(x))

    problem, given = recorded(sbls.Integers(0, 2, 4), function, batch=True)
    initial = [[0, 1, 2, 0], [2, 1, 0, 1], [1, 1, 1, 1]]
    with pytest.raises(sbls.InputError, match=rf"'f1' is {bad} .* \[2, 1, 0, 1\]") as caught:
        solve(problem, evaluations=100, initial=initial)
    good = [x for x in given if x[0] != 2]
    assert np.array_equal(caught.value.result.objectives, front(problem, good))


@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize(
    "answer", [None, "1", 1.0, [1, 2, 3], [1, [2]], [1j, 2], {}, [[1], [2]]], ids=repr
)
def test_a_wrong_answer_names_the_solution(answer, batch):
    problem = sbls.BlackBox(
        lambda x: answer, sbls.Integers(4, 4, 2), maximize=True, objectives=2, batch=batch
    )
    with pytest.raises(sbls.InputError, match=r"must return .* the solution \[4, 4\]"):
        solve(problem, evaluations=10)


def test_constraints_use_the_comparison_that_is_stated():
    problem = sbls.BlackBox(
        lambda x: (x.sum(), x[2]),
        sbls.Integers(0, 9, 4),
        maximize=True,
        constraints={
            "most": (lambda x: x[0], "<=", 3),
            "returned": ("==", 5),
            "least": (lambda x: -x[1], ">=", -6),
            "range": (lambda x: x[3], "in", (2, 4)),
        },
    )
    assert problem.broken([9, 7, 1, 0]) == {"most": 6, "returned": 4, "least": 1, "range": 2}
    assert problem.violation([[9, 7, 1, 0], [3, 6, 5, 2]]).tolist() == [13, 0]
    assert solve(problem, evaluations=3000).solutions.tolist() == [[3, 6, 5, 4]]


def test_tolerance_widens_a_bound():
    def excess(**options):
        constraints = [(lambda x: 0.1 + 0.2, "==", 0.3)]
        box = sbls.BlackBox(sum, sbls.Bits(1), maximize=True, constraints=constraints, **options)
        return box.violation([0])

    assert excess() > 0
    assert excess(tolerance=1e-9) == 0


def test_a_nan_constraint_is_an_error_and_an_infinite_one_a_number():
    def problem(value):
        constraints = {"load": (lambda x: value if x[0] else -np.inf, "<=", 1)}
        return sbls.BlackBox(sum, sbls.Bits(3), maximize=True, constraints=constraints)

    for action in (lambda p: solve(p, evaluations=8), lambda p: p.violation([1, 0, 0])):
        with pytest.raises(sbls.InputError, match=r"constraint 'load' is nan for the solution \[1"):
            action(problem(np.nan))
    assert solve(problem(np.inf), evaluations=8).solutions.tolist() == [[0, 1, 1]]


@pytest.mark.parametrize("cache", [None, 1])
def test_an_infeasible_result_is_explained_without_another_call(tmp_path, cache):
    problem, given = recorded(
        sbls.Bits(20), lambda x: (0, 0, x.sum()), constraints={"many": (">=", 23)}, cache=cache
    )
    result = solve(problem, evaluations=2100, checkpoint=tmp_path / "checkpoint")
    assert not result.feasible
    assert result.broken == {"many": 3}
    assert len(given) == 2100


@pytest.mark.parametrize("batch", [False, True])
def test_a_slow_function_gets_no_more_than_there_is_time_for(batch):
    def slow(x):
        time.sleep(0.01 * len(np.atleast_2d(x)))
        return wavy(x)

    problem, given = recorded(sbls.Bits(500), slow, batch=batch)
    result = solve(problem, sbls.create("auto-black-box", batch=500), time=0.3)
    assert result.stop_reason == "time"
    assert len(given) == result.stats.evaluations <= 32


def scaled(x, factor=1):
    return factor * x.sum()


class Scaled:
    def __init__(self, factor):
        self._factor = factor

    def __call__(self, x):
        return self._factor * x.sum()


def test_fingerprints_follow_code_and_data():
    def digest(function, **options):
        return sbls.BlackBox(function, sbls.Bits(3), maximize=True, **options).fingerprint()

    def linear(weights):
        return lambda x: x @ weights

    functions = [linear(np.ones(3)), linear(np.zeros(3)), linear([1, 2, 3]), linear([1, 2, 4])]
    functions += [lambda x: x[0], lambda x: x[1], sum, max, np.sum, np.prod, scaled]
    functions += [functools.partial(scaled, factor=factor) for factor in (2, 3)]
    functions += [sbls.create("mnk", n=3, seed=seed).evaluate for seed in (1, 2)]
    functions += [Scaled(2), Scaled(3), Scaled(2).__call__, Scaled(3).__call__]
    assert len(set(map(digest, functions))) == len(functions)
    assert digest(linear(np.ones(3))) == digest(functions[0])
    assert digest(sum, identity="1") == digest(max, identity="1") != digest(max, identity="2")
    assert digest(sum, constraints=[(sum, "<=", 1)]) != digest(sum, constraints=[(sum, ">=", 1)])


def test_a_fingerprint_is_the_same_in_another_process():
    script = (
        "import sbls; tags = {'a', 'b', 'c'}; marker = object()\n"
        "def function(x): return len(tags) + (x is marker) + ('a' in {'b', 'c', 'd'})\n"
        "print(sbls.BlackBox(function, sbls.Bits(2), maximize=True).fingerprint())"
    )
    command = [sys.executable, "-c", script]
    runs = {subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": s}) for s in "12"}
    assert len(runs) == 1


def test_it_can_be_pickled_after_a_search():
    problem = sbls.BlackBox(np.sum, sbls.Bits(5), maximize=False, objectives=["ones"])
    assert solve(problem, evaluations=32).objective_names == ("ones",)
    assert pickle.loads(pickle.dumps(problem)).fingerprint() == problem.fingerprint()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"function": 3}, "must be a function"),
        ({"domain": 3}, "domain"),
        ({"maximize": "yes"}, "maximize"),
        ({"maximize": (True, False), "objectives": 3}, "2 entries"),
        ({"objectives": 0}, "objectives"),
        ({"cache": 0}, "cache"),
        ({"constraints": sum}, "list or dictionary"),
        ({"constraints": [sum]}, '"<=", bound'),
        ({"constraints": (sum, "<=", 1)}, '"<=", bound'),
        ({"constraints": [(sum, "<", 1)]}, "comparison"),
        ({"constraints": [(sum, "<=", np.nan)]}, "finite"),
        ({"constraints": [(sum, "in", (2, 1))]}, "above"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(sbls.InputError, match=message):
        sbls.BlackBox(**{"function": sum, "domain": sbls.Bits(3), "maximize": True} | options)
