""" "auto" on the two-objective knapsacks whose fronts are known."""

import moocore
import numpy as np
from common import DATA, matching, options, over_seeds, table

import sbls

FOLDER = DATA / "knapsack"


def fronts():
    for path in sorted(FOLDER.glob("mobkp/*/2D/*.in")):
        numbers = np.array(path.read_text().split(), np.int64)
        yield path, numbers[4 + 3 * numbers[0] :].reshape(-1, 2)
    for path in sorted(FOLDER.glob("voptlib/*.dat")):
        yield path, np.loadtxt(path.with_suffix(".min"), ndmin=2)
    yield FOLDER / "zitzler/knapsack.100.2", np.loadtxt(FOLDER / "zitzler/knapsack.100.2.pareto")
    for n in (250, 500, 750):
        front = np.loadtxt(FOLDER / f"zitzler/nondominated/{n}_2.txt", skiprows=1)
        yield FOLDER / f"zitzler/knapsack.{n}.2", front


def run(path, front, seconds, seed):
    """The share of the exact points, and of their hypervolume. It stops once it has them all."""
    result = sbls.solve(sbls.read(path), time=seconds, seed=seed, target=front)
    found = {*map(tuple, result.objectives)}
    reference = front.min(axis=0) - 0.1 * np.ptp(front, axis=0)
    return (
        np.mean([point in found for point in map(tuple, front)]),
        result.hypervolume(reference) / moocore.hypervolume(front, ref=reference, maximise=True),
        result.stats.setup_seconds + result.stats.search_seconds,
    )


if __name__ == "__main__":
    arguments = options(__doc__, seconds=10)
    cases = matching(fronts(), arguments, lambda case: str(case[0]))
    medians = np.median(
        over_seeds(run, [(*case, arguments.seconds) for case in cases], arguments), 1
    )
    table(
        ["instance", "exact points", "share found", "hypervolume ratio", "seconds"],
        [
            [path.relative_to(FOLDER), len(front), *row]
            for (path, front), row in zip(cases, medians, strict=True)
        ],
    )
    print("targets: a share of 0.99 up to 100 items; a hypervolume ratio of 0.999 on all")
