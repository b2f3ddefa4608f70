"""hgh to 100 points on a sphere, beside loops that remove the least contributor with a peer."""

import argparse
import importlib.util
import time

import moocore
import numpy as np
from common import table

import sbls

CASES = [(2, 10_000, 300), (3, 2_000, 10), (4, 500, 10)]  # objectives, points, target speed-up


def moocore_least(points, reference):
    return moocore.hv_contributions(points, ref=reference).argmin()


def pygmo_least(points, reference):
    import pygmo

    return pygmo.hypervolume(points).least_contributor(reference)


def peer_loop(least, points, size, reference):
    rows = np.arange(len(points))
    while len(rows) > size:
        rows = np.delete(rows, least(points[rows], reference))
    return rows


def timed(function, *arguments):
    began = time.perf_counter()
    rows = function(*arguments)
    return time.perf_counter() - began, rows.tolist()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scale", type=float, default=1, help="the share of the points to use")
    options = parser.parse_args()
    peers = {"moocore": moocore_least}
    if importlib.util.find_spec("pygmo"):
        peers["pygmo"] = pygmo_least
    for least in peers.values():  # imports and plugin discovery are not timed
        least(np.eye(2), [2, 2])
    sbls.select(np.eye(2), 1, [2, 2], False)

    rows = []
    for objectives, count, target in CASES:
        shape = round(count * options.scale), objectives
        points = np.abs(np.random.default_rng(options.seed).normal(size=shape))
        points = -points / np.linalg.norm(points, axis=1, keepdims=True)  # the peers minimise
        task = points, options.size, np.zeros(objectives)
        seconds, kept = sorted(timed(sbls.select, *task, False) for _ in range(3))[1]
        rivals = {name: timed(peer_loop, least, *task) for name, least in peers.items()}
        fastest = min(rivals, key=lambda name: rivals[name][0])
        same = all(theirs == kept for _, theirs in rivals.values())
        theirs = rivals[fastest][0]
        rows.append([*shape[::-1], seconds, fastest, theirs, theirs / seconds, target, same])
    header = ["objectives", "points", "sbls s", "faster peer", "peer s", "speed-up", "target"]
    table([*header, "same points"], rows)


if __name__ == "__main__":
    main()
