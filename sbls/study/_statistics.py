"""Which algorithms beat which on a problem: rank tests with Holm's correction, and effect sizes."""

import functools
import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from sbls._base.types import Floats

_COLUMNS = ["problem", "first", "second", "p", "p_holm", "effect", "winner"]
_EXACT_RUNS = 100  # in one test; beyond it the normal approximation is close, and far quicker


def compare(
    runs: pd.DataFrame, metric: str, maximize: bool, paired: bool, alpha: float
) -> pd.DataFrame:
    """A two-sided test of each pair of algorithms on each problem, corrected within the problem."""
    sign = 1 if maximize else -1
    rows = []
    for problem, group in runs.dropna(subset=metric).groupby("problem", sort=False):
        samples = {
            name: dict(zip(part["seed"], sign * part[metric], strict=True))
            for name, part in group.groupby("algorithm", sort=False)
        }
        pairs = list(itertools.combinations(samples, 2))
        test = _wilcoxon if paired else _mann_whitney
        outcomes = [test(samples[first], samples[second]) for first, second in pairs]
        corrected = holm([p for p, _ in outcomes])
        for pair, (p, effect), p_holm in zip(pairs, outcomes, corrected, strict=True):
            winner = pair[effect < 0.5] if p_holm < alpha else None
            rows.append((problem, *pair, p, p_holm, effect, winner))
    return pd.DataFrame(rows, columns=_COLUMNS)


def holm(p_values: Sequence[float]) -> Floats:
    """Holm's step-down adjustment."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    scaled = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted


def _mann_whitney(first: dict[int, float], second: dict[int, float]) -> tuple[float, float]:
    """The p-value, and Vargha and Delaney's A: the chance that the first is better, ties half."""
    a, b = list(first.values()), list(second.values())
    if len({*a, *b}) == 1:
        return 1.0, 0.5
    ranks = stats.rankdata(a + b)
    effect = (ranks[: len(a)].mean() - (len(a) + 1) / 2) / len(b)
    if len(ranks) > _EXACT_RUNS:
        return float(stats.mannwhitneyu(a, b, method="asymptotic").pvalue), float(effect)
    return _exact_p(ranks, ranks[: len(a)].sum(), len(a)), float(effect)


def _wilcoxon(first: dict[int, float], second: dict[int, float]) -> tuple[float, float]:
    """The p-value, and the first's share of the signed ranks. Equal pairs are left out."""
    shared = [seed for seed in first if seed in second and first[seed] != second[seed]]
    if not shared:
        return 1.0, 0.5
    differences = np.array([first[seed] - second[seed] for seed in shared])
    ranks = stats.rankdata(np.abs(differences))
    positive = ranks[differences > 0].sum()
    if len(ranks) > _EXACT_RUNS:
        p = float(stats.wilcoxon(ranks * np.sign(differences)).pvalue)
    else:
        p = _exact_p(ranks, positive, None)
    return p, float(positive / ranks.sum())


def _exact_p(ranks: Floats, observed: float, size: int | None) -> float:
    """The share of the subsets of ``size`` ranks, or of any size, whose sum is as far from the
    mean as ``observed``. scipy's exact tests assume that no ranks are tied; this does not.
    """
    chances = _sum_distribution(tuple(np.sort(2 * ranks).astype(int).tolist()), size)
    mean = ranks.sum() * (0.5 if size is None else size / len(ranks))
    distances = np.abs(np.arange(len(chances)) / 2 - mean)
    return min(1.0, float(chances[distances >= abs(observed - mean) - 1e-9].sum()))


@functools.lru_cache(64)
def _sum_distribution(values: tuple[int, ...], size: int | None) -> Floats:
    """The chance of each sum of a random subset, by the shift algorithm of Streitberg and
    Roehmel (1986): counts[k, s] is the number of subsets of k values so far whose sum is s.
    """
    counts = np.zeros((1 if size is None else size + 1, sum(values) + 1))
    counts[0, 0] = 1
    larger, smaller = (counts, counts) if size is None else (counts[1:], counts[:-1])
    for value, reach in zip(values, itertools.accumulate(values), strict=True):
        larger[:, value : reach + 1] += smaller[:, : reach + 1 - value].copy()
    return np.asarray(counts[-1] / counts[-1].sum())


def summarize(runs: pd.DataFrame, metric: str, maximize: bool, tests: pd.DataFrame) -> pd.DataFrame:
    """A row for each problem and algorithm. One with no finished run ranks last.

    A problem on which no algorithm has a value has no ranks.
    """
    rows = []
    decided = tests.dropna(subset="winner")
    beaten = {
        (problem, second if winner == first else first)
        for problem, first, second, winner in decided[
            ["problem", "first", "second", "winner"]
        ].values
    }
    for cell, group in runs.groupby(["problem", "algorithm"], sort=False):
        values = group[metric].dropna().to_numpy()
        low = median = high = mean = np.nan
        if len(values):
            median, mean = float(np.median(values)), float(np.mean(values))
            # Interpolating towards the infinite value of an infeasible run would give NaN.
            method = "linear" if np.isfinite(values).all() else "nearest"
            low, high = np.quantile(values, [0.25, 0.75], method=method)  # type: ignore[call-overload]
        unbeaten = len(values) > 0 and cell not in beaten
        rows.append((*cell, len(values), median, low, high, mean, unbeaten))
    columns = ["problem", "algorithm", "runs", "median", "q1", "q3", "mean", "unbeaten"]
    summary = pd.DataFrame(rows, columns=columns)
    medians = summary.groupby("problem")["median"]
    ranks = medians.rank(ascending=not maximize, na_option="bottom")
    return summary.assign(rank=ranks.where(medians.transform("count") > 0))
