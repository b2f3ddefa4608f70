"""Quadratic assignment, with one objective and with two."""

import functools

import numpy as np
import specialists
from common import DATA, records
from family import Family, Instance

SCHEDULERS = {
    **{f"constant {steps}": {"name": "constant", "steps": steps} for steps in (10, 100, 1000)},
    **{f"L_D {step}": {"name": "luby-net", "epsilon": step} for step in (0.1, 0.01, 0.001)},
}


def qaplib():
    for row in records(DATA / "qaplib/best_known.csv"):
        yield Instance(row["name"], DATA / f"qaplib/{row['name']}.dat", front=int(row["value"]))


def costs(path):
    """A line of the file is a permutation, and then its two costs."""
    return np.loadtxt(path, ndmin=2)[:, -2:]


def mqap():
    for path in sorted(DATA.glob("mqap/KC10*.PO")) + sorted(DATA.glob("mqap/KC20*.KBP")):
        front, size = functools.partial(costs, path), path.name[:4]
        yield Instance(path.stem, path.with_suffix(".dat"), front=front, group=size)


def quick_mqap():
    paths = sorted(DATA.glob("mqap/KC10*.PO"))
    for path in paths:
        front = functools.partial(costs, path)
        yield Instance(path.stem, path.with_suffix(".dat"), front=front, seconds=0.1 / len(paths))


def restart_cases():
    for name in ("KC20-2fl-1rl", "KC20-2fl-1uni"):
        for seconds in (0.01, 0.1, 1):
            front = functools.partial(costs, DATA / f"mqap/{name}.KBP")
            path = DATA / f"mqap/{name}.dat"
            yield Instance(f"{name}, {seconds:g} s", path, front=front, seconds=seconds)


def restarts(scheduler):
    neighborhood = {"name": "restarts", "scheduler": scheduler, "explorer": "noisy-greedy"}
    return {"name": "triplet", "neighborhood": neighborhood, "accept": "always"}


FAMILIES = [
    Family(
        "qaplib",
        "QAPLIB",
        about="""
        One objective, and one setting for all instances. Legriel et al. reach 93 of 134 best-known
        values in 500 s each, and are 0.8% off on the rest. The rival is scipy's FAQ from random
        starts.
        """,
        instances=qaplib,
        rivals=[specialists.Faq.name],
        measure="deviation",
        also=["seconds"],
        seeds=1,
    ),
    Family(
        "mqap",
        "Quadratic assignment with two objectives",
        about="The fronts of KC10 are exact, and those of KC20 the best known.",
        instances=mqap,
        measure="front_share",
        also=["seconds"],
        rivals=["pymoo-nsga2"],
    ),
    Family(
        "mqap-quick",
        "KC10 in a tenth of a second",
        about="The eight instances share 0.1 s, set-up included. They have 374 Pareto points.",
        instances=quick_mqap,
        measure="front_share",
        overview=False,
        stop_at_front=False,
    ),
    Family(
        "restarts",
        "Restart strategies",
        about="""
        Figures 2 and 3 of Legriel, Cotton and Maler: noisy greedy search from random starts, under
        several schedules. The column "sbls" is their L^r, which wins in their paper. The epsilon
        is to the best-known front, on normalised objectives.
        """,
        instances=restart_cases,
        measure="epsilon",
        overview=False,
        algorithm=restarts("luby-random"),
        others={label: restarts(scheduler) for label, scheduler in SCHEDULERS.items()},
    ),
]
