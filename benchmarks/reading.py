"""How fast large files are read, format detection and building the problem included.

It also times building a model of a million terms, and generating a large landscape.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.sparse
from common import table

import sbls
from sbls.plugin import linear_program

TARGET = 20
SMALL = ("items", "flowshop", "lp_solve")  # formats whose files are seldom over a megabyte
OPTIONS = {
    "items": {"maximize": "profit", "minimize": "risk", "limit": "cost <= 1e6"},
    "col": {"colors": 10},
}
random = np.random.default_rng(1)


def lines(pattern, *columns):
    rows = np.column_stack(columns)
    return (pattern + "\n") * len(rows) % tuple(rows.ravel().tolist())


def integers(high, *shape):
    return random.integers(1, high + 1, shape)


def clauses(n, count):
    return integers(n, count, 3) * random.choice([-1, 1], (count, 3))


def matrix(rows, n):
    return lines(" ".join(["%d"] * n), integers(9999, rows, n))


def contents(size):
    """For each format, a function that makes a file of about ``size`` bytes."""
    m = size // 22
    n = m // 4
    side, square, sack = int((size / 10) ** 0.5), int((size / 7) ** 0.5), size // 90

    def entries():
        keys = np.unique(integers(n * n - 1, 2 * m))
        keys = keys[keys // n < keys % n]
        return f"{n} {len(keys)}\n" + lines(
            "%d %d %d", keys // n + 1, keys % n + 1, integers(100, len(keys))
        )

    def weighted(pattern):
        return lines(pattern + " %d %d %d 0", integers(99, m // 2), clauses(n, m // 2))

    def hard():
        return lines("h %d %d %d 0", clauses(n, m // 2))

    item = " item %d:\n  weight: +%d\n  profit: +%d"
    return {
        "mubqp": lambda: (
            f"p MUBQP 0 2 {square} 1\np matrices\n"
            + lines("%d  %d  ", integers(201, square**2, 2) - 101)
        ),
        "gset": entries,
        "bqp": lambda: "1\n" + entries(),
        "cnf": lambda: f"p cnf {n} {m}\n" + lines("%d %d %d 0", clauses(n, m)),
        "wcnf": lambda: hard() + weighted("%d"),
        "mcnf": lambda: hard() + weighted("o1 %d") + weighted("o2 %d"),
        "opb": lambda: (
            "min: 1 x1 ;\n" + lines("+3 x%d -2 ~x%d +1 x%d x%d >= 1 ;", integers(n, m // 2, 4))
        ),
        "mobkp": lambda: f"{2 * m} 2\n{m}\n" + lines("%d %d %d", integers(300, 2 * m, 3)),
        "voptlib": lambda: f"{2 * m}\n2\n1\n" + lines("%d", integers(300, 6 * m + 1)),
        "mknap": lambda: f"1\n{m} 5 0\n" + matrix(6, m) + matrix(1, 5),
        "zitzler": lambda: (
            f"knapsack problem specification (2 knapsacks, {sack} items)\n"
            + "".join(
                f"=\nknapsack {k}:\n capacity: +{sack}\n"
                + lines(item, np.arange(sack) + 1, integers(100, sack, 2))
                for k in (1, 2)
            )
        ),
        "items": lambda: (
            "name,profit,risk,cost\n"
            + lines(
                "item %d,%d,%d,%d.%02d",
                np.arange(m // 2),
                integers(999, m // 2, 3),
                integers(99, m // 2),
            )
        ),
        "lp_solve": lambda: (
            "max: x1;\n"
            + lines("3 x%d + 2 x%d + x%d + 4 x%d <= 7;", integers(n, m // 2, 4))
            + lines("bin x%d;", np.arange(n) + 1)
        ),
        "wbo": lambda: (
            "soft: ;\n" + lines("[%d] +1 x%d +1 ~x%d +1 x%d >= 1 ;", integers(n, m // 2, 4))
        ),
        "tsp": lambda: (
            f"DIMENSION: {2 * side}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
            f"EDGE_WEIGHT_SECTION\n{matrix(side, 2 * side - 1)}EOF\n"
        ),
        "flowshop": lambda: f"{size // 100} 20 1 1 1\n" + matrix(20, size // 100),
        "col": lambda: (
            f"p edge {n} {m}\n"
            + lines("e %d %d", integers(n // 2, m), integers(n // 2, m) + n // 2)
        ),
        "qaplib": lambda: f"{side}\n" + matrix(2 * side, side),
        "mqap": lambda: f"facilities: {side} objectives: 2\n" + matrix(3 * side, side),
    }


def covering(n):
    """A set covering problem with two objectives, and ten entries in each column."""
    m = n // 10
    entries = np.ones(10 * n), integers(m, 10 * n) - 1, np.repeat(np.arange(n), 10)
    return linear_program(integers(999, 2, n), [False] * 2, entries, [1] * m, np.inf, 0, 1)


def written(size):
    """For each format that sbls writes, a function that makes a problem of about that size."""
    return {
        "rmnk": lambda: sbls.create("mnk", n=size // 360, k=3, model="random"),
        "mps": lambda: covering(size // 400),
        "lp": lambda: covering(size // 150),
    }


def seconds(function, *arguments, **options):
    start = time.process_time()
    function(*arguments, **options)
    return time.process_time() - start


def quadratic_model(terms):
    n = terms // 10
    weights = scipy.sparse.coo_array((integers(100, terms), integers(n, 2, terms) - 1), (n, n))
    model = sbls.Model()
    x = model.binary(n)
    model.maximize(x @ weights @ x)
    model.build()


def constrained_model(terms):
    n = terms // 10
    rows = scipy.sparse.coo_array((integers(100, terms), integers(n, 2, terms) - 1), (n, n))
    model = sbls.Model()
    x = model.binary(n)
    model.maximize(x.sum())
    model.add(rows @ x <= 300)
    model.build()


def summed_model(terms):
    model = sbls.Model()
    x = model.binary(terms)
    model.maximize(sum(i * x[i] for i in range(terms)))
    model.build()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=20, help="of each file")
    parser.add_argument("--formats", nargs="*", help="default: all")
    parser.add_argument("--terms", type=int, default=10**6, help="of each model; 0 skips them")
    arguments = parser.parse_args()
    size, rows = int(arguments.megabytes * 1e6), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance")
        for name, content in (written(size) | contents(size)).items():
            if arguments.formats and name not in arguments.formats:
                continue
            if isinstance(made := content(), str):
                path.write_text(made)
            else:
                sbls.write(made, path, name)
            megabytes = path.stat().st_size / 1e6
            options = OPTIONS.get(name, {})
            speed = megabytes / np.median([seconds(sbls.read, path, **options) for _ in range(3)])
            target = "none: it is no large format" if name in SMALL else f"at least {TARGET}"
            rows.append([name, round(megabytes), round(speed), target])
    table(["format", "MB", "MB per CPU second", "target"], rows)
    if terms := arguments.terms:
        times = {
            "x @ Q @ x, sparse": seconds(quadratic_model, terms),
            "A @ x <= b, sparse": seconds(constrained_model, terms),
            "sum(), a term at a time": seconds(summed_model, terms),
            "mnk, k=3, a table for each term": seconds(sbls.create, "mnk", n=terms, k=3, q=100),
        }
        rows = [[name, f"{terms:,}", round(spent, 1), "seconds"] for name, spent in times.items()]
        table(["built", "terms", "CPU seconds", "target"], rows)


if __name__ == "__main__":
    main()
