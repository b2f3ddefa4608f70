"""Large adjacent NKq landscapes, whose exact supported front dynamic programming can find.

It needs numba.
"""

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
    first = np.where(np.ptp(variables, axis=1) == K, variables.min(axis=1), 0)
    for table in np.flatnonzero(np.ptp(variables, axis=1) > K):  # those that wrap round
        first[table] = next(v for v in variables[table] if (v - 1) % n not in variables[table])
    places = (variables - first[:, None]) % n
    rows = sum((np.arange(2 ** (K + 1)) >> places[:, [i]] & 1) << i for i in range(K + 1))
    return np.take_along_axis(values, rows[..., None], axis=1)[np.argsort(first)]


def supported_front(n, count=101):
    """The optimum of each weighted sum, by dynamic programming round the ring."""
    import numba

    @numba.njit
    def optimum(tables, share, first):
        """Where the first K bits are given. A state is the current K bits."""
        best, reached = np.full((2**K, 2), -1e15), np.empty((2**K, 2))
        best[first] = 0
        for table in tables:
            for row in range(2 ** (K + 1)):
                a, b = best[row % 2**K, 0] + table[row, 0], best[row % 2**K, 1] + table[row, 1]
                lead = share * (a - reached[row // 2, 0]) + (1 - share) * (b - reached[row // 2, 1])
                if row % 2 == 0 or lead > 0:
                    reached[row // 2, 0], reached[row // 2, 1] = a, b
            best, reached = reached, best
        return best[first]

    front = []
    for share in np.linspace(1e-7, 1 - 1e-7, count):
        closed = np.array([optimum(tables(n), share, first) for first in range(2**K)])
        front.append(closed[(closed @ (share, 1 - share)).argmax()])
    return np.array(front)


def mean_point(n):
    return tables(n).mean(axis=1).sum(axis=0)


def instances():
    for n, seconds in ((10_000, 10), (100_000, 10), (1_000_000, 60)):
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
        Those are not the best 100 points of the front, so a ratio can be just above 1.
        The reference point is the mean of a random solution.
        """,
        instances=instances,
        rivals=["pygmo-moead"],
        size=100,
    )
]
