"""Speed and memory of "multistart-climber" on adjacent NKq (K=3, q=100, two objectives).

--baseline names a program that takes N, the radius and seconds, and prints "us_per_move=...".
Runs of the two alternate, and each figure is the median over the seeds.
"""

import resource
import subprocess
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from common import options, parallel, table

import sbls


def landscape(n, **more):
    return sbls.create("mnk", n=n, k=3, objectives=2, model="adjacent", q=100, **{"seed": 1} | more)


def climb(problem, radius, seconds, seed, **more):
    algorithm = sbls.create("multistart-climber", radius=radius)
    return sbls.solve(problem, algorithm, time=seconds, seed=seed, size=100, **more).stats


def seconds_for(n):
    """Long enough for several whole climbs."""
    return arguments.seconds * (2 if n >= 100_000 else 0.5)


def per_move(problem, radius, seed):
    stats = climb(problem, radius, seconds_for(problem.n), seed)
    return 1e6 * stats.search_seconds / stats.moves


def baseline(n, radius):
    if not arguments.baseline:
        return np.nan
    command = [arguments.baseline, str(n), str(radius), str(seconds_for(n))]
    return float(subprocess.check_output(command).split(b"us_per_move=")[1])


def footprint(n, radius):
    """Without a radius, that of "auto"."""
    if radius is None:
        stats = sbls.solve(landscape(n), time=20, size=100, seed=1).stats
    else:
        stats = climb(landscape(n), radius, 5, 1)
    return stats.setup_seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def medians(measure):
    return np.median([measure(seed + 1) for seed in range(arguments.seeds)], axis=0)


def memory():
    rows = []
    cases = (100_000, 3, "1 s, 600 MB"), (1_000_000, 1, "1,500 MB"), (1_000_000, None, "1,500 MB")
    for n, radius, target in cases:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            rows.append([n, radius or "auto", *fresh.submit(footprint, n, radius).result(), target])
    table(["N", "radius", "set-up seconds", "peak MB", "target"], rows)


def unconstrained():
    def measure(problem, radius):
        def once(seed):
            return per_move(problem, radius, seed), baseline(problem.n, radius)

        ours, theirs = medians(once)
        return [problem.n, radius, ours, theirs, ours / theirs, 1.25]

    problems = landscape(10_000), landscape(100_000)
    rows = [measure(problem, radius) for problem in problems for radius in (1, 2, 3)]
    table(["N", "radius", "us a move", "baseline", "ratio", "target"], rows)


def constrained():
    def measure(n, radius):
        def once(seed):
            # How tight a constraint is varies with the instance, so each seed has its own.
            free, loose, tight = (
                per_move(landscape(n, seed=seed, constraints=count, low=low), radius, seed)
                for count, low in ((0, -49), (1, -49), (1, -50))
            )
            theirs = baseline(n, radius) if (n, radius) == (10_000, 1) else np.nan
            return free, loose, tight, theirs

        free, loose, tight, theirs = medians(once)
        return [n, radius, free, loose, loose / free, tight, tight / theirs]

    sizes = (1000, 1), (10_000, 1), (100_000, 1), (10_000, 2), (10_000, 3)
    table(
        ["N", "radius", "free, us", "loose, us", "loose / free", "tight, us", "tight / baseline"],
        [measure(*size) for size in sizes],
    )
    print("targets at N=10,000, radius 1: loose / free 1.5; tight / baseline 20")


def moves(name, seconds, seed, workers=1):
    problem = landscape(10_000)
    return sbls.solve(problem, name, time=seconds, seed=seed, size=100, workers=workers).stats.moves


def threads():
    """Two processes that share nothing show what the machine's two cores can give."""

    def measure(name):
        def once(seed):
            task = name, arguments.seconds, seed
            before, two, apart = moves(*task), moves(*task, 2), sum(parallel(moves, [task] * 2, 2))
            return np.array([two, apart]) / np.mean([before, moves(*task)])

        return [name, *medians(once), 1.8]

    header = ["moves, over those of one worker", "two workers", "two processes", "target"]
    table(header, [measure(name) for name in ("multistart-climber", "auto")])


if __name__ == "__main__":
    arguments = options(__doc__, seconds=2, baseline="")
    for part in (memory, unconstrained, constrained, threads):
        if arguments.only in ("", part.__name__):
            part()
