"""The exact KC10 fronts and the best-known KC20 fronts. A run stops once it has the whole front."""

import argparse
import statistics
import time

import numpy as np
from common import DATA, parallel, table

import sbls

FOLDER = DATA / "mqap"


def attempt(path, algorithm, seconds, seed, stop_early):
    """How many known points were equalled or beaten, out of how many, and in how many seconds."""
    problem = sbls.read(path.with_suffix(".dat"))
    known = np.loadtxt(path, ndmin=2)[:, problem.n :]
    target = known if stop_early else None
    began = time.perf_counter()
    found = sbls.solve(problem, algorithm, time=seconds, seed=seed, target=target).solutions
    elapsed = time.perf_counter() - began
    covered = (problem.evaluate(found)[:, None] <= known).all(axis=2).any(axis=0)
    return int(covered.sum()), len(known), elapsed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--seconds", type=float, default=10, help="for each KC20 instance")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--processes", type=int, default=1)
    options = parser.parse_args()
    seeds = range(1, options.seeds + 1)
    sbls.create(options.algorithm)  # the plugins are loaded before any clock starts

    # These runs are not told the front: each has a fixed share of the second.
    small = sorted(FOLDER.glob("KC10*.PO"))
    totals = [
        np.sum(
            [attempt(path, options.algorithm, 0.9 / len(small), seed, False) for path in small], 0
        )
        for seed in seeds
    ]
    table(
        ["KC10, seed", "Pareto points found", "seconds in total", "target"],
        [
            [seed, f"{found:.0f} of {known:.0f}", seconds, "all 374 in 1 s"]
            for seed, (found, known, seconds) in zip(seeds, totals, strict=True)
        ],
    )

    rows = []
    for path in sorted(FOLDER.glob("KC20*.KBP")):
        tasks = [(path, options.algorithm, options.seconds, seed, True) for seed in seeds]
        runs = parallel(attempt, tasks, options.processes)
        shares = [100 * found / known for found, known, _ in runs]
        seconds = statistics.median(run[2] for run in runs)
        rows.append([path.stem, runs[0][1], statistics.median(shares), min(shares), seconds, 95])
    table(["KC20", "points", "median, %", "worst, %", "median seconds", "target, %"], rows)


if __name__ == "__main__":
    main()
