"""What a move costs in models that are graphs, and how building them grows with their size.

The quality of the search is in families/models.py.
"""

import time
import tracemalloc

import numpy as np
import statements
from common import matching, options, table

import sbls


def distances(random, rows, columns=None):
    x, y = random.integers(0, 10_000, (2, rows))
    return np.hypot(x[:, None] - x[:columns], y[:, None] - y[:columns]).astype(np.int64)


def covariances(random, n):
    factors = random.normal(size=(n, 10))
    return factors @ factors.T + np.eye(n)


def windows(random, n):
    lengths = distances(random, n + 1)
    arrivals = np.append(0, np.cumsum(lengths.diagonal(1)))
    return lengths, arrivals - 30_000, arrivals + 30_000


# For each model: what its size counts, the usual size, its statement, and random data for it.
MODELS = {
    "two tours": ("cities", 500, "tour", lambda r, n: (distances(r, n), distances(r, n))),
    "flow shop, 20 machines": ("jobs", 100, "flow_shop", lambda r, n: [r.integers(1, 99, (20, n))]),
    "colouring, 21 colours": (
        "vertices",
        1000,
        "colouring",
        lambda r, n: (*r.integers(0, n, (2, 50 * n)), n, 21),
    ),
    "p-median, 400 sites": ("clients", 900, "p_median", lambda r, n: (distances(r, n, 400), 40)),
    "portfolio": ("assets", 225, "portfolio", lambda r, n: (r.random(n), covariances(r, n))),
    "quadratic assignment": (
        "places",
        100,
        "quadratic_assignment",
        lambda r, n: (r.integers(0, 99, (n, n)), distances(r, n)),
    ),
    "routes with capacities": (
        "customers",
        100,
        "routes",
        lambda r, n: (distances(r, n + 1), np.append(0, r.integers(1, 30, n)), 170, n // 10),
    ),
    "time windows": ("customers", 100, "time_windows", windows),
    "parallel machines": (
        "jobs",
        500,
        "parallel_machines",
        lambda r, n: [r.integers(1, 99, (20, n))],
    ),
    "bin packing": (
        "items",
        500,
        "bin_packing",
        lambda r, n: (r.integers(20, 101, n), 150, n // 2),
    ),
}


def prepared(name, factor=1):
    """The model's statement, and the data to call it with."""
    _, size, statement, data = MODELS[name]
    return getattr(statements, statement), data(np.random.default_rng(0), factor * size)


def microseconds(problem, fused, seconds):
    """For each move that annealing judges, with its drawing and, if it is taken, its commit."""
    restarts = sbls.create(
        "restarts",
        explorer="weighted-annealing",
        element={"name": "graph-moves", "fused": fused},
        scheduler="no-restart",
    )
    problem.structure(fused), problem.structure()  # so that the set-up is not timed
    algorithm, began = sbls.Algorithm(neighborhood=restarts, accept="always"), time.process_time()
    evaluations = sbls.solve(problem, algorithm, time=seconds, seed=1).stats.evaluations
    return round(1e6 * (time.process_time() - began) / evaluations, 2)


def growth(name, factor):
    """Thousands of numbers in the data; seconds and megabytes from them to the first moves."""
    statement, data = prepared(name, factor)

    def start():
        sbls.solve(statement(*data), evaluations=100, seed=1)

    began = time.process_time()
    start()
    seconds = time.process_time() - began
    tracemalloc.start()
    start()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return round(sum(map(np.size, data)) / 1e3, 1), round(seconds, 3), round(peak / 1e6, 1)


def main():
    arguments = options(__doc__, seconds=2)
    speeds, sizes = [], []
    growth("bin packing", 1)  # loads the plugins
    for name in matching(MODELS, arguments):
        statement, data = prepared(name)
        problem, label = statement(*data), f"{name}, {MODELS[name][1]:,} {MODELS[name][0]}"
        costs = [microseconds(problem, fused, arguments.seconds) for fused in (True, False)]
        speeds.append([label, *costs])
        pairs = zip(growth(name, 1), growth(name, 10), strict=True)
        sizes.append([label, *(f"{small:,} / {large:,}" for small, large in pairs)])
    table(["Model", "Microseconds a move", "Without fused nodes"], speeds)
    table(["Model, at this size / at ten times", "Thousands of numbers", "Seconds", "MB"], sizes)


if __name__ == "__main__":
    main()
