import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from sbls.study import _friedman, _plots, _statistics

SAMPLE = st.lists(st.sampled_from([0, 1, 2, 2.5, 7, math.inf]), min_size=1, max_size=5)


def frame(**samples):
    rows = [
        ("p", name, seed, value)
        for name, values in samples.items()
        for seed, value in enumerate(values)
    ]
    return pd.DataFrame(rows, columns=["problem", "algorithm", "seed", "value"])


def first_test(paired, **samples):
    return _statistics.compare(frame(**samples), "value", True, paired, 0.05).iloc[0]


def ranking(values, alpha=0.05):
    """Of a table with a row for each problem, in which lower is better."""
    rows = [
        (problem, "abcdefgh"[algorithm], rank)
        for (problem, algorithm), rank in np.ndenumerate(stats.rankdata(values, axis=1))
    ]
    return _friedman.friedman(pd.DataFrame(rows, columns=["problem", "algorithm", "rank"]), alpha)


def test_holm_of_a_worked_example():
    adjusted = _statistics.holm([0.01, 0.04, 0.03, 0.005, 0.6])
    assert adjusted == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.6])


@settings(max_examples=40, deadline=None, derandomize=True)
@given(SAMPLE, SAMPLE)
def test_mann_whitney_equals_counting_all_splits(a, b):
    both, even = a + b, len(a) * len(b) / 2

    def wins(chosen):
        rest = [both[k] for k in range(len(both)) if k not in chosen]
        return sum((both[k] > other) + (both[k] == other) / 2 for k in chosen for other in rest)

    splits = itertools.combinations(range(len(both)), len(a))
    observed = wins(range(len(a)))
    p = np.mean([abs(wins(chosen) - even) >= abs(observed - even) for chosen in splits])
    test = first_test(False, a=a, b=b)
    assert (test["p"], test["effect"]) == pytest.approx((p, observed / (2 * even)))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from([-3, -1, 1, 2, 3]), min_size=1, max_size=8))
def test_wilcoxon_equals_counting_all_signs(differences):
    ranks = stats.rankdata(np.abs(differences))
    sums = np.array(list(itertools.product((-1, 1), repeat=len(ranks)))) @ ranks
    p = np.mean(np.abs(sums) >= abs(np.sign(differences) @ ranks))
    equal_pair = [4]
    test = first_test(True, a=differences + equal_pair, b=[0] * len(ranks) + equal_pair)
    assert test["p"] == pytest.approx(p)


def test_three_tied_seeds_a_side_decide_nothing():
    test = first_test(False, a=[15, 15, 15], b=[0, 0, 0])
    assert test["p"] == pytest.approx(0.1)
    assert pd.isna(test["winner"])


@pytest.mark.parametrize("paired", [False, True])
def test_the_approximation_takes_over_from_the_exact_test_smoothly(paired, monkeypatch):
    a, b = np.random.default_rng(1).integers(0, 20, (2, 50)) + np.array([[2], [0]])
    exact = first_test(paired, a=a, b=b)["p"]
    monkeypatch.setattr(_statistics, "_EXACT_RUNS", 0)
    assert exact != first_test(paired, a=a, b=b)["p"] == pytest.approx(exact, abs=0.01)


def test_pairing_sees_a_small_steady_lead():
    base = np.arange(7) * 100.0
    paired = first_test(True, a=base + np.arange(1, 8), b=base)
    assert (paired["p"], paired["effect"], paired["winner"]) == (2 / 2**7, 1, "a")
    assert pd.isna(first_test(False, a=base + np.arange(1, 8), b=base)["winner"])


@pytest.mark.parametrize("paired", [False, True])
def test_who_is_unbeaten(paired):
    low = np.arange(10.0)
    runs = frame(a=low, twin=low, high=low + 20, infeasible=[np.inf] * 10, failed=[np.nan] * 10)
    tests = _statistics.compare(runs, "value", False, paired, 0.05)
    summary = _statistics.summarize(runs, "value", False, tests)
    assert list(summary["unbeaten"]) == [True, True, False, False, False]
    assert list(summary["rank"]) == [1.5, 1.5, 3, 4, 5]
    assert list(summary["runs"]) == [10, 10, 10, 10, 0]


def test_friedman_equals_counting_all_orders():
    values = np.array([[1, 2, 3], [1, 1, 3], [2, 1, 3], [1, 2, 2]])
    found, ranks = ranking(values), stats.rankdata(values, axis=1)
    sums = np.array(list(itertools.product(*map(itertools.permutations, ranks)))).sum(axis=1)
    observed = ranks.sum(axis=0)
    assert found.statistic == pytest.approx(stats.friedmanchisquare(*values.T).statistic)
    assert found.p == pytest.approx(np.mean(sums.var(axis=1) >= observed.var() - 1e-9))
    widest = found.pairs.set_index(["first", "second"]).loc["a", "c"]
    assert widest["p"] == pytest.approx(np.mean(np.ptp(sums, axis=1) >= np.ptp(observed)))


def test_few_problems_or_no_difference_give_no_winner():
    for values, p in (([[1, 2, 3]] * 2, 1 / 6), ([[1, 1, 1]] * 9, 1), ([[1]] * 3, 1)):
        found = ranking(values)
        assert (found.p, found.critical_difference) == pytest.approx((p, math.inf))
        assert found.pairs["winner"].isna().all()


@pytest.mark.parametrize(("wins", "losses", "ties"), [(9, 1, 0), (21, 10, 0), (4, 0, 31)])
def test_with_two_algorithms_it_is_the_sign_test(wins, losses, ties):
    found = ranking([[1, 2]] * wins + [[2, 1]] * losses + [[1, 1]] * ties)
    p = stats.binomtest(wins, wins + losses).pvalue
    assert found.p == pytest.approx(p, abs=0.004)
    assert found.pairs["p"][0] == pytest.approx(found.p)
    assert found.pairs["winner"].notna()[0] == (p < 0.05)


def test_a_problem_with_no_values_is_not_ranked():
    runs = frame(a=[1.0], b=[2.0], failed=[np.nan])
    blank = runs.assign(problem="blank", value=np.nan)
    for table, ranks in ((pd.concat([runs, blank]), [1, 2, 3]), (blank, [2, 2, 2])):
        tests = _statistics.compare(table, "value", False, False, 0.05)
        found = _friedman.friedman(_statistics.summarize(table, "value", False, tests), 0.05)
        assert (list(found.ranks), found.p) == (ranks, 1)


def test_the_critical_difference_is_the_published_one():
    problems = 30
    values = np.random.default_rng(2).random((problems, 4)) + np.array([0, 0.1, 0.35, 0.9])
    found = ranking(values)
    published = 2.569 * math.sqrt(4 * 5 / (6 * problems))  # Table 5a of Demsar (2006)
    assert found.critical_difference == pytest.approx(published, rel=0.04)
    assert found.p == pytest.approx(stats.friedmanchisquare(*values.T).pvalue, abs=1e-4)
    decided = found.pairs["difference"] >= found.critical_difference - 1e-9
    assert list(found.pairs["winner"].notna()) == list(decided)
    assert 0 < decided.sum() < 6


def test_bars_join_the_longest_stretches_with_no_winner():
    assert _plots.alike(ranking([[1, 2, 3, 4]] * 10)) == [(0, 1), (1, 2), (2, 3)]
    assert _plots.alike(ranking([[1, 2, 3, 4], [2, 1, 4, 3]] * 10)) == [(0, 1), (2, 3)]
    assert _plots.alike(ranking([[1, 2, 3, 4]])) == [(0, 3)]
