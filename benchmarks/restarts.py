"""L^r against constant restarts and L_D: Figures 2 and 3 of Legriel, Cotton and Maler.

All run noisy greedy search from random starts. The error of a run is its additive epsilon against
the union of all runs, with each cost normalised by its range over all their fronts.
"""

import argparse

import moocore
import numpy as np
from common import DATA, parallel, table

import sbls

SCHEDULERS = {
    "L^r": {"name": "luby-random"},
    **{f"constant {steps}": {"name": "constant", "steps": steps} for steps in (10, 100, 1000)},
    **{
        f"L_D {epsilon}": {"name": "luby-net", "epsilon": epsilon} for epsilon in (0.1, 0.01, 0.001)
    },
}


def front(instance, scheduler, seconds, seed):
    problem = sbls.read(DATA / "mqap" / f"{instance}.dat")
    restarts = sbls.create("restarts", scheduler=SCHEDULERS[scheduler], explorer="noisy-greedy")
    algorithm = sbls.Algorithm(neighborhood=restarts, accept="always")
    return sbls.solve(problem, algorithm, time=seconds, seed=seed).objectives


def errors(fronts):
    union = np.vstack(fronts)
    low, span = union.min(axis=0), np.maximum(np.ptp(union, axis=0), 1)
    reference = moocore.filter_dominated((union - low) / span)
    return [moocore.epsilon_additive((points - low) / span, ref=reference) for points in fronts]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", nargs="+", default=["KC20-2fl-1rl", "KC20-2fl-1uni"])
    parser.add_argument("--seconds", type=float, nargs="+", default=[0.01, 0.1, 1])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--processes", type=int, default=1)
    options = parser.parse_args()
    for instance in options.instances:
        tasks = [
            (instance, scheduler, seconds, seed)
            for scheduler in SCHEDULERS
            for seconds in options.seconds
            for seed in range(1, options.seeds + 1)
        ]
        values = errors(parallel(front, tasks, options.processes))
        means = np.reshape(values, (len(SCHEDULERS), -1, options.seeds)).mean(axis=2)
        rows = [[name, *row] for name, row in zip(SCHEDULERS, means, strict=True)]
        rows.append(["rank of L^r (the paper: 1)", *(1 + (means < means[0]).sum(axis=0))])
        table([f"{instance}, mean epsilon", *(f"{s:g} s" for s in options.seconds)], rows)


if __name__ == "__main__":
    main()
