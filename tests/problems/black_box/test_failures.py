"""Constraints that are tried first, and functions that fail."""

import itertools

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbls

VALUES = np.random.default_rng(1).integers(1, 100, (10, 2))
EVERY = np.array(list(itertools.product((0, 1), repeat=10)))


def exact(allowed):
    points = moocore.filter_dominated(EVERY[allowed] @ VALUES, maximise=[True, False])
    return sorted(points.tolist())


def box(function, **options):
    return sbls.BlackBox(function, sbls.Bits(10), maximize=(True, False), **options)


@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize("algorithm", ["auto", "semo", "pls", "multistart-climber"])
def test_the_objective_never_sees_what_a_constraint_rejects(algorithm, batch):
    paid, checked = [], []

    def function(x):
        paid.extend(np.atleast_2d(x).sum(axis=1))
        return x @ np.resize(VALUES, (100, 2))

    def count(x):
        checked.extend(map(bytes, np.atleast_2d(x)))
        return x.sum(axis=-1)

    problem = sbls.BlackBox(
        function,
        sbls.Bits(100),
        maximize=(True, False),
        batch=batch,
        constraints=[(count, "in", (3, 5))],
    )
    result = sbls.solve(problem, algorithm, evaluations=30, seed=1)
    assert result.feasible
    assert set(paid) <= {3, 4, 5}
    assert len(paid) == result.stats.evaluations <= 30
    assert len(set(checked)) == len(checked) <= 1500
    sums = [np.frombuffer(x, np.int64).sum() for x in checked]
    assert result.stats.rejected == sum(not 3 <= total <= 5 for total in sums)


def test_a_domain_that_is_partly_rejected_is_exhausted_with_a_proof():
    problem = box(lambda x: x @ VALUES, constraints=[(np.sum, "in", (2, 6))])
    result = sbls.solve(problem, evaluations=10**5, seed=1)
    allowed = np.isin(EVERY.sum(axis=1), range(2, 7))
    assert result.proved
    assert result.objectives.tolist() == exact(allowed)
    assert (result.stats.evaluations, result.stats.rejected) == (allowed.sum(), (~allowed).sum())


@pytest.mark.parametrize(
    ("evaluations", "checks", "expected"), [(5, None, 1000), (30, None, 1500), (10**6, 700, 700)]
)
def test_a_rule_that_nothing_meets_is_called_a_bounded_number_of_times(
    evaluations, checks, expected
):
    calls = []
    rule = {"many": (lambda x: calls.append(1) or x.sum(), ">=", 43)}
    problem = sbls.BlackBox(
        None.__eq__, sbls.Bits(40), maximize=True, constraints=rule, checks=checks
    )
    result = sbls.solve(problem, evaluations=evaluations, seed=1)
    assert len(calls) == result.stats.rejected == expected
    assert (result.stop_reason, result.proved, result.stats.evaluations) == ("exhausted", False, 0)
    assert result.broken == {"many": 3}


@settings(max_examples=40)
@given(st.lists(st.tuples(*[st.integers(-9, 9)] * 3), min_size=1, max_size=5), st.booleans())
def test_a_constraint_of_several_values_is_missed_by_their_total_excess(triples, alike):
    values, lows, widths = np.array(triples).T
    lows, highs = (lows[0], lows[0] + abs(widths[0])) if alike else (lows, lows + abs(widths))
    under, over = np.maximum(lows - values, 0).sum(), np.maximum(values - highs, 0).sum()
    rules = {"low": (">=", lows), "high": ("<=", highs), "both": ("in", (lows, highs))}
    separate = {name: (lambda x: values, *rule) for name, rule in rules.items()}
    problems = [sbls.BlackBox(np.sum, sbls.Bits(1), maximize=True, constraints=separate)]
    if not alike:
        for form in (lambda x: (0, values, values, values), lambda x: [0, *np.tile(values, 3)]):
            problems.append(sbls.BlackBox(form, sbls.Bits(1), maximize=True, constraints=rules))
    expected = {"low": under, "high": over, "both": under + over}
    for problem in problems:
        assert problem.broken([0]) == {name: by for name, by in expected.items() if by}


def test_a_search_keeps_a_bound_for_each_value():
    rule = (lambda x: x.reshape(2, 3).sum(axis=1), "<=", [120, 90])
    problem = sbls.BlackBox(sum, sbls.Integers(0, 99, 6), maximize=True, constraints=[rule])
    assert sbls.solve(problem, evaluations=3000, seed=1, target=210).objectives.tolist() == [[210]]
    with pytest.raises(sbls.InputError, match=r"'c1' must return shape \(2,\), not \(6,\)"):
        sbls.BlackBox(sum, problem.domain, maximize=True, constraints=[(abs, *rule[1:])]).broken(
            [0] * 6
        )


def crash():
    raise OSError("no licence")


FAILURES = [crash, lambda: None, lambda: np.nan, lambda: (1, None), lambda: (np.inf, 0)]


@pytest.mark.parametrize("failure", FAILURES)
def test_failures_are_skipped_counted_and_reported(failure):
    def function(x):
        return failure() if x @ VALUES[:, 0] % 7 == 0 else x @ VALUES

    fails = EVERY @ VALUES[:, 0] % 7 == 0
    with pytest.warns(UserWarning, match=rf"{fails.sum()} solutions failed .* the solution \["):
        result = sbls.solve(box(function, on_error="skip"), evaluations=10**5, seed=1)
    assert result.objectives.tolist() == exact(~fails)
    assert (result.stats.evaluations, result.stats.failed, result.proved) == (
        1024,
        fails.sum(),
        False,
    )
    with pytest.raises((OSError, sbls.InputError), match='on_error="skip"'):
        sbls.solve(box(function), evaluations=10**5, seed=1)


@pytest.mark.parametrize("form", ["raise", "rows"])
def test_one_failure_does_not_cost_the_rest_of_its_batch(form):
    given = []

    def function(rows):
        given.extend(rows)
        if form == "raise" and (rows.sum(axis=1) == 4).any():
            crash()
        return [None if x.sum() == 4 else x @ VALUES for x in rows]

    with pytest.warns(UserWarning, match="210 solutions failed"):
        result = sbls.solve(box(function, batch=True, on_error="skip"), evaluations=10**5, seed=1)
    assert result.objectives.tolist() == exact(EVERY.sum(axis=1) != 4)
    assert result.stats.evaluations == len(given)


def test_nan_objectives_beside_a_broken_constraint_are_no_error():
    def function(x):
        return (np.nan, None, 1) if x[0] else (*x @ VALUES, 0)

    result = sbls.solve(box(function, constraints=[("<=", 0)]), evaluations=10**5, seed=1)
    assert result.objectives.tolist() == exact(EVERY[:, 0] == 0)
    assert result.stats.failed == 0


def test_a_constraint_function_may_fail_too():
    problem = box(
        lambda x: x @ VALUES,
        constraints=[(lambda x: crash() if x[0] else 0, "<=", 0)],
        on_error="skip",
    )
    with pytest.warns(UserWarning, match="512 solutions failed .* 'c1' raised OSError"):
        result = sbls.solve(problem, evaluations=10**5, seed=1)
    assert result.objectives.tolist() == exact(EVERY[:, 0] == 0)


def test_when_all_fails_the_result_is_empty_and_says_why():
    with pytest.warns(UserWarning, match="20 solutions failed .*no licence"):
        result = sbls.solve(box(lambda x: crash(), on_error="skip"), evaluations=20, seed=1)
    assert (result.feasible, result.least_violating, len(result)) == (False, None, 0)


def test_an_answer_of_the_wrong_shape_is_never_skipped():
    with pytest.raises(sbls.InputError, match=r"must return shape \(2,\)"):
        sbls.solve(box(lambda x: (1, 2, 3), on_error="skip"), evaluations=20)


def test_points_that_differ_only_by_rounding_count_once():
    tenths = np.random.default_rng(1).integers(1, 400, (2, 6, 6))
    tenths += tenths.transpose(0, 2, 1)

    def front(lengths):
        def function(tour):
            return lengths[:, tour, np.roll(tour, 1)].sum(axis=1)

        problem = sbls.BlackBox(function, sbls.Permutations(6), maximize=(False, False))
        return sbls.solve(problem, evaluations=10**4, seed=1).objectives

    assert front(tenths / 10) == pytest.approx(front(tenths) / 10)


def test_large_whole_numbers_are_no_twins():
    problem = sbls.BlackBox(
        lambda x: [2**52 + x[0]] * 2, sbls.Integers(0, 3, 1), maximize=(True, False)
    )
    assert len(sbls.solve(problem, evaluations=4)) == 4


@pytest.mark.parametrize("batch", [False, True])
def test_a_mixed_domain_gives_its_parts_by_name(batch):
    seen = []
    domain = sbls.Mixed(
        depth=sbls.Integers(3, 3),
        kind=sbls.Choices(["wide", None]),
        rates=sbls.Choices([0.5, 0.25], 2),
        use=sbls.Bits(2),
    )
    problem = sbls.BlackBox(
        lambda x: seen.append(x) or x["depth"], domain, maximize=True, batch=batch
    )
    problem.evaluate([3, 1, 1, 0, 0, 1])
    parts = {
        name: np.asarray(part[0] if batch else part).tolist() for name, part in seen[0].items()
    }
    assert parts == {"depth": 3, "kind": None, "rates": [0.25, 0.5], "use": [0, 1]}
    assert seen[0]["use"].dtype == np.int64
    assert batch or type(seen[0]["depth"]) is int


def test_the_warning_points_at_the_users_line():
    with pytest.warns(UserWarning, match="failed") as caught:
        sbls.solve(box(lambda x: None, on_error="skip"), evaluations=3)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("rule", "allowed"),
    [
        ((np.flatnonzero, "<=", 5), ~EVERY[:, 6:].any(axis=1)),
        ((np.flatnonzero, ">=", 5), ~EVERY[:, :5].any(axis=1)),
        ((lambda x: x.sum() < 4, "==", True), EVERY.sum(axis=1) < 4),
    ],
)
def test_a_constraint_may_have_no_values_or_be_a_truth(rule, allowed):
    result = sbls.solve(box(lambda x: x @ VALUES, constraints=[rule]), evaluations=3000, seed=1)
    assert sorted(result.objectives.tolist()) == exact(allowed)


@pytest.mark.parametrize("batch", [False, True])
def test_values_may_come_by_name(batch):
    def function(x):
        gain, cost = (x @ VALUES).T
        return {"ends": x[..., [0, -1]], "cost": cost, "note": "spare", "gain": gain}

    options = {"objectives": ["gain", "cost"], "batch": batch}
    problem = box(function, constraints={"ends": ("<=", [0, 1])}, **options)
    result = sbls.solve(problem, evaluations=3000, seed=1)
    assert sorted(result.objectives.tolist()) == exact(EVERY[:, 0] == 0)
    with pytest.raises(sbls.InputError, match="must return 'cost' too"):
        sbls.solve(box(lambda x: {"gain": 1}, on_error="skip", **options), evaluations=9)


def test_a_batch_of_columns_is_refused_with_advice():
    with pytest.raises(sbls.InputError, match="column_stack"):
        box(lambda x: (x[:, 0], x[:, 1]), batch=True).evaluate(EVERY[:3])
