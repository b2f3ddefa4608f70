"""What steering gains, and the composed evolutionary algorithms beside pygmo's and pymoo's.

All budgets are evaluations. Each figure is the median over the seeds.
"""

import functools
import time

import moocore
import numpy as np
from common import DATA, options, over_seeds, table

import sbls

PEERS = {"nsga2": ("pygmo-nsga2", "pymoo-nsga2"), "moead": ("pygmo-moead",)}
FILES = (
    "rmnk/regenerated/rmnk_0_2_256_4_0.dat",
    "rmnk/rmnk_0_3_100_2_0.dat",
    "knapsack/zitzler/knapsack.250.2",
    "mqap/KC20-2fl-1rl.dat",
)


@functools.cache
def landscape(n):
    return sbls.create("mnk", n=n, k=4, model="random", seed=1)


@functools.cache
def known_front(n, evaluations):
    """From a run of its own, in order of the first objective."""
    points = sbls.solve(landscape(n), evaluations=evaluations, seed=0).objectives
    return points[np.argsort(points[:, 0])]


def quarter_gain(start, evaluations, seed):
    """The hypervolume in a quarter of the front's length, over that of a run that is not told."""
    front = known_front(5000, evaluations)
    along = front[:, 0] - front[:, 1]
    ends = np.searchsorted(along, along[0] + np.ptp(along) * np.array([start, start + 0.25]))
    corner = front[ends[0], 0], front[ends[1], 1]
    solve = functools.partial(sbls.solve, landscape(5000), evaluations=evaluations, seed=seed)
    plain = solve().hypervolume(corner)
    ranges = sbls.create("auto", ranges=[(value, None) for value in corner])
    return solve(reference=corner).hypervolume() / plain, solve(ranges).hypervolume(corner) / plain


def reference(arguments):
    cases = [(start, int(arguments.evaluations)) for start in (0.1, 0.375, 0.65)]
    gains = np.median(over_seeds(quarter_gain, cases, arguments), axis=1)
    rows = [
        [f"{start:.0%} to {start + 0.25:.0%}", *gain, 1.1]
        for (start, _), gain in zip(cases, gains, strict=True)
    ]
    table(["N = 5,000: stretch of the front", "by reference", "by ranges", "target"], rows)


def indicator_gain(name, size, evaluations, seed):
    """The indicator of a run that it steers, over that of a plain run. Lower is better."""
    front = known_front(500, 10 * evaluations)
    ideal = front.max(axis=0)
    settings = {"ideal": ideal} if name == "r2" else {"reference_set": front}
    measure = {
        "r2": lambda points: moocore.r2_exact(np.maximum(ideal - points, 0), [0, 0]),
        "additive-epsilon": lambda points: moocore.epsilon_additive(points, front, maximise=True),
        "igd-plus": lambda points: moocore.igd_plus(points, front, maximise=True),
    }[name]
    solve = functools.partial(sbls.solve, landscape(500), evaluations=evaluations, seed=seed)
    steered = solve(sbls.create("auto", indicator={"name": name} | settings), size=size)
    return measure(steered.objectives) / measure(solve(size=size).objectives)


def indicators(arguments):
    names, sizes = ("additive-epsilon", "r2", "igd-plus"), (10, 100, None)
    cases = [(name, size, int(arguments.evaluations / 10)) for name in names for size in sizes]
    ratios = np.median(over_seeds(indicator_gain, cases, arguments), axis=1).reshape(len(names), -1)
    header = ["N = 500: steered over plain", *(f"size {size or 'all'}" for size in sizes)]
    table(header, [[name, *row] for name, row in zip(names, ratios, strict=True)])


def evolve(file, name, evaluations, seed):
    problem = sbls.read(DATA / file)
    sbls.create(name)  # a library is imported before the clock starts
    began = time.process_time()
    result = sbls.solve(problem, name, evaluations=evaluations, seed=seed)
    return problem.orient(result.objectives), time.process_time() - began


def peers(arguments):
    """Hypervolumes are from the worst values returned, moved out by a tenth of their range."""
    names, rows = [name for own, others in PEERS.items() for name in (own, *others)], []
    for file in FILES:
        cases = [(file, name, arguments.generations * 100) for name in names]
        runs = dict(zip(names, over_seeds(evolve, cases, arguments), strict=True))
        points = np.vstack([front for each in runs.values() for front, _ in each])
        corner = points.min(axis=0) - 0.1 * np.ptp(points, axis=0)
        volume = functools.partial(moocore.hypervolume, ref=corner, maximise=True)
        medians = {
            name: np.median([(volume(front), seconds) for front, seconds in each], axis=0)
            for name, each in runs.items()
        }
        for own, others in PEERS.items():
            for other in others:
                quality, slowness = medians[own] / medians[other]
                rows.append([file.split("/")[-1], own, other, quality, 1 / slowness])
    table(["instance", "sbls", "peer", "hypervolume over the peer's", "times as fast"], rows)


if __name__ == "__main__":
    given = options(__doc__, seconds=0, evaluations=1e8, generations=500)
    for part in (reference, indicators, peers):
        if given.only in ("", part.__name__):
            part(given)
