"""The ranking across problems: Friedman's test, and Nemenyi's comparison of each pair.

The method is that of Demsar, "Statistical comparisons of classifiers over multiple data sets"
(JMLR, 2006). His approximations need many problems and few ties, and otherwise name winners that
are none. So the ranks on each problem are permuted instead: in all ways if those are few, and
otherwise in a fixed random sample of ways.
"""

import itertools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sbls._base.types import Floats

if TYPE_CHECKING:
    import pandas as pd

_PERMUTATIONS = 50_000  # a sampled p near 0.05 is then right to about 0.001


@dataclass(frozen=True, eq=False)
class Ranking:
    """Whether the algorithms differ across the problems, and which do.

    Attributes:
        ranks: Each algorithm's mean rank, best first.
        statistic: Friedman's chi-squared, corrected for ties.
        p: The chance of ranks as uneven as these, if all algorithms were alike.
        critical_difference: The least difference of mean ranks that is significant. It is infinite
            if there are too few problems for any.
        pairs: A row for each pair: first, second, difference, p and winner. Each p allows for all
            the pairs. There is a winner only if Friedman's test decides too.
    """

    ranks: "pd.Series[float]"
    statistic: float
    p: float
    critical_difference: float
    pairs: "pd.DataFrame"


def mean_ranks(summary: "pd.DataFrame") -> "pd.Series[float]":
    """Each algorithm's mean rank over the ranked problems, best first. With none, all are tied."""
    ranks = summary.groupby("algorithm", sort=False)["rank"].mean()
    return ranks.fillna((len(ranks) + 1) / 2).sort_values(kind="stable").rename("mean rank")


def friedman(summary: "pd.DataFrame", alpha: float) -> Ranking:
    """The test of a summary's ranks."""
    import pandas as pd

    means = mean_ranks(summary)
    ranks = summary.pivot(index="problem", columns="algorithm", values="rank").dropna().to_numpy()
    centred = ranks - (len(means) + 1) / 2
    pairs = list(itertools.combinations(means.index, 2))
    differences = np.array([means[second] - means[first] for first, second in pairs])
    statistic, p, critical, pair_p = 0.0, 1.0, math.inf, np.ones(len(pairs))
    if centred.any():
        statistic = (len(means) - 1) * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum()
        p, critical, pair_p = _permuted(centred, differences, alpha)
    rows = [
        (*pair, difference, own, pair[0] if max(p, own) < alpha else None)
        for pair, difference, own in zip(pairs, differences, pair_p, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["first", "second", "difference", "p", "winner"])
    return Ranking(means, float(statistic), float(p), float(critical), table)


def _permuted(centred: Floats, differences: Floats, alpha: float) -> tuple[float, float, Floats]:
    """Friedman's p, the critical difference, and the p of each difference of mean ranks."""
    problems, algorithms = centred.shape
    observed, centred = centred.sum(axis=0), centred[centred.any(axis=1)]  # full ties add nothing
    # Renaming the algorithms changes neither statistic, so the first problem's ranks stay put.
    if math.factorial(algorithms) ** (len(centred) - 1) <= _PERMUTATIONS:
        sums = centred[:1]
        for row in centred[1:]:
            orders = np.array(list(itertools.permutations(row)))
            sums = (sums[:, None] + orders).reshape(-1, algorithms)
    else:
        random, sums = np.random.default_rng(0), np.zeros((_PERMUTATIONS, algorithms))
        for row in centred:
            sums += random.permuted(np.broadcast_to(row, sums.shape), axis=1)
        sums[0] = observed  # so that no p is 0
    ranges = np.sort(np.ptp(sums, axis=1))

    def tail(widths: Floats) -> Floats:
        return np.asarray(1 - np.searchsorted(ranges, widths - 1e-9) / len(ranges))

    possible = np.arange(0.5, np.ptp(centred, axis=1).sum() + 0.25, 0.5)
    critical = possible[tail(possible) < alpha].min(initial=math.inf) / problems
    p = ((sums**2).sum(axis=1) >= (observed**2).sum()).mean()
    return float(p), float(critical), tail(differences * problems)
