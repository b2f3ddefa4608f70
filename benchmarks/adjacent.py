""" "auto" on adjacent NKq (K=3, two objectives) against the exact supported front."""

import functools

import moocore
import numpy as np
from common import options, over_seeds, table

import sbls

K = 3


@functools.cache
def instance(n):
    return sbls.create("mnk", n=n, k=K, objectives=2, model="adjacent", q=100, seed=1)


def tables(problem):
    """[i, row, objective] for the table of variables i to i + K, with i the lowest bit."""
    terms, n = problem.terms, problem.n
    variables = terms.table_variables.reshape(n, K + 1)
    values = terms.table_values.reshape(n, 2 ** (K + 1), 2)
    ordered = np.empty_like(values)
    bits = np.arange(2 ** (K + 1))[:, None] >> np.arange(K + 1) & 1
    for held, table_values in zip(variables, values, strict=True):
        first = next(v for v in held if (v - 1) % n not in held)
        ordered[first] = table_values[bits[:, (held - first) % n] @ (1 << np.arange(K + 1))]
    return ordered


def supported_front(values, count=101):
    """The optimum of each weighted sum, by dynamic programming round the ring."""
    share = np.linspace(1e-7, 1 - 1e-7, count)[:, None, None]
    states = 2**K
    # [objective, weight, first K bits, current K bits]
    best = np.broadcast_to(np.where(np.eye(states), 0, -1e15), (2, count, states, states))
    rows = np.arange(2 * states)
    for step in values:
        reached = best[..., rows % states] + step.T[:, None, None, :]
        score = share * reached[0] + (1 - share) * reached[1]
        best = np.where(score[..., 1::2] > score[..., ::2], reached[..., 1::2], reached[..., ::2])
    closed = np.diagonal(best, axis1=2, axis2=3)
    choice = (share[:, 0] * closed[0] + (1 - share[:, 0]) * closed[1]).argmax(axis=1)
    return closed[:, np.arange(count), choice].T


def run(n, seconds, seed):
    return sbls.solve(instance(n), time=seconds, size=100, seed=seed).objectives


if __name__ == "__main__":
    arguments = options(__doc__, seconds=10, sizes="10000,100000")
    rows = []
    for n in map(int, arguments.sizes.split(",")):
        seconds = arguments.seconds * (6 if n >= 100_000 else 1)
        values = tables(instance(n))
        volume = functools.partial(
            moocore.hypervolume, ref=values.mean(axis=1).sum(axis=0), maximise=True
        )
        exact = volume(supported_front(values))
        ratios = [volume(front) / exact for front in over_seeds(run, [(n, seconds)], arguments)[0]]
        rows.append([n, seconds, np.median(ratios), min(ratios), 0.99 if n == 10_000 else "none"])
    table(["N", "seconds", "median ratio", "least", "target"], rows)
