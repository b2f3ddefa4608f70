"""Large adjacent NKq landscapes, whose exact supported front dynamic programming can find."""

import functools

import numpy as np
from family import Family, Instance

import sbls

K = 3
PARAMETERS = {"k": K, "model": "adjacent", "q": 100, "seed": 1}


@functools.lru_cache(1)
def tables(n):
    """[i, row, objective] for the table of variables i to i + K, with i the lowest bit."""
    terms = sbls.create("mnk", n=n, **PARAMETERS).terms
    variables = terms.table_variables.reshape(n, K + 1)
    values = terms.table_values.reshape(n, 2 ** (K + 1), 2)
    ordered = np.empty_like(values)
    bits = np.arange(2 ** (K + 1))[:, None] >> np.arange(K + 1) & 1
    for held, table_values in zip(variables, values, strict=True):
        first = next(v for v in held if (v - 1) % n not in held)
        ordered[first] = table_values[bits[:, (held - first) % n] @ (1 << np.arange(K + 1))]
    return ordered


def supported_front(n, count=101):
    """The optimum of each weighted sum, by dynamic programming round the ring."""
    share = np.linspace(1e-7, 1 - 1e-7, count)[:, None, None]
    states = 2**K
    # [objective, weight, first K bits, current K bits]
    best = np.broadcast_to(np.where(np.eye(states), 0, -1e15), (2, count, states, states))
    rows = np.arange(2 * states)
    for step in tables(n):
        reached = best[..., rows % states] + step.T[:, None, None, :]
        score = share * reached[0] + (1 - share) * reached[1]
        best = np.where(score[..., 1::2] > score[..., ::2], reached[..., 1::2], reached[..., ::2])
    closed = np.diagonal(best, axis1=2, axis2=3)
    choice = (share[:, 0] * closed[0] + (1 - share[:, 0]) * closed[1]).argmax(axis=1)
    return closed[:, np.arange(count), choice].T


def mean_point(n):
    return tables(n).mean(axis=1).sum(axis=0)


def instances():
    for n, seconds in ((10_000, 10), (100_000, 60)):
        yield Instance(
            f"N = {n:,}, {seconds} s",
            {"name": "mnk", "n": n} | PARAMETERS,
            front=functools.partial(supported_front, n),
            reference=functools.partial(mean_point, n),
            seconds=seconds,
            quick=n == 10_000,
        )


FAMILIES = [
    Family(
        "adjacent",
        "Large adjacent landscapes",
        about="""
        Adjacent NKq with K = 3, q = 100 and two objectives. The hypervolume of 100 points is
        divided by that of the exact supported front, from dynamic programming over 101 weights.
        The reference point is the mean of a random solution.
        """,
        instances=instances,
        rivals=["pygmo-moead"],
        size=100,
    )
]
