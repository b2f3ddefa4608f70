"""rMNK and mQAP as black boxes: the overhead of an evaluation, and hypervolume beside NSGA-II.

Both are credited with every solution that they evaluate, and neither pays for a repeat. The
reference point is the nadir of the joint front of all runs, moved out by 10% of its range.
"""

import argparse
import time

import moocore
import numpy as np
from common import DATA, parallel, table

import sbls

INSTANCES = [
    "rmnk/rmnk_0_3_100_2_0",
    "rmnk/regenerated/rmnk_0_2_512_4_0",
    "mqap/KC20-2fl-1rl",
    "mqap/KC30-3fl-1uni",
]


def attempt(instance, algorithm, evaluations, seed):
    """The front, minimised, and the microseconds an evaluation spent outside the function."""
    problem, inside = sbls.read(DATA / f"{instance}.dat"), 0.0

    def function(solutions):
        nonlocal inside
        began = time.perf_counter()
        values = problem.evaluate(solutions)
        inside += time.perf_counter() - began
        return values

    box = sbls.BlackBox(function, problem.domain, maximize=problem.maximize, batch=True)
    began = time.perf_counter()
    result = sbls.solve(box, algorithm, evaluations=evaluations, seed=seed)
    outside = time.perf_counter() - began - inside
    return -problem.orient(result.objectives), 1e6 * outside / result.stats.evaluations


def compare(instance, evaluations, options):
    tasks = [
        (instance, algorithm, evaluations, seed)
        for algorithm in (options.algorithm, options.peer)
        for seed in range(1, options.seeds + 1)
    ]
    fronts, overheads = zip(*parallel(attempt, tasks, options.processes), strict=True)
    joint = moocore.filter_dominated(np.vstack(fronts))
    reference = joint.max(axis=0) + 0.1 * np.ptp(joint, axis=0)
    whole = moocore.hypervolume(joint, ref=reference)
    shares = [moocore.hypervolume(front, ref=reference) / whole for front in fronts]
    ours, theirs = np.median(np.reshape(shares, (2, -1)), axis=1)
    overhead = np.median(overheads[: options.seeds])
    return [instance.rpartition("/")[2], f"{evaluations:,}", ours, theirs, overhead]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--instances", nargs="+", default=INSTANCES)
    parser.add_argument("--evaluations", type=int, nargs="+", default=[10**4, 10**5, 10**6])
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--peer", default="pygmo-nsga2", help='"auto" is quick, for the overhead')
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--processes", type=int, default=1)
    options = parser.parse_args()
    table(
        [
            "instance",
            "evaluations",
            "sbls, share of the joint hypervolume (target: the higher)",
            options.peer,
            "overhead of sbls, us (target: under 5)",
        ],
        [
            compare(name, count, options)
            for name in options.instances
            for count in options.evaluations
        ],
    )


if __name__ == "__main__":
    main()
