"""QAPLIB with one setting for all instances. A run stops at the best-known value."""

import argparse
import csv
import statistics

from common import DATA, parallel, table

import sbls

FOLDER = DATA / "qaplib"


def attempt(name, best, algorithm, seconds, seed):
    problem = sbls.read(FOLDER / f"{name}.dat")
    result = sbls.solve(problem, algorithm, time=seconds, target=best, seed=seed)
    cost = int(problem.evaluate(result.solutions)[0, 0])
    return name, best, cost, result.stats.setup_seconds + result.stats.search_seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", default="", help="only those whose names start with this")
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--processes", type=int, default=1)
    options = parser.parse_args()
    with (FOLDER / "best_known.csv").open() as file:
        tasks = [
            (row["name"], int(row["value"]), options.algorithm, options.seconds, options.seed)
            for row in csv.DictReader(file)
            if row["name"].startswith(options.instances)
        ]
    runs = parallel(attempt, tasks, options.processes)
    missed = [(*run[:3], 100 * (run[2] / run[1] - 1)) for run in runs if run[2] > run[1]]
    times = [seconds for _, best, cost, seconds in runs if cost <= best]
    table(["missed", "best known", "found", "gap, %"], missed)
    gap = statistics.fmean(row[-1] for row in missed) if missed else "none missed"
    table(
        [f"QAPLIB, {options.seconds:g} s each", "sbls", "target"],
        [
            ["best-known values reached", f"{len(times)} of {len(runs)}", "at least 95 of 136"],
            ["mean gap on the rest, %", gap, "under 0.8"],
            ["median seconds to reach one", statistics.median(times) if times else "", ""],
        ],
    )


if __name__ == "__main__":
    main()
