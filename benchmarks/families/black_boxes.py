"""Black boxes: slow ones on small budgets, and files' problems as functions on large ones."""

import functools

import slow_problems
import slow_rivals
from common import DATA
from family import Family, Instance

import sbls

FILES = [
    "rmnk/rmnk_0_3_100_2_0",
    "rmnk/regenerated/rmnk_0_2_512_4_0",
    "mqap/KC20-2fl-1rl",
    "mqap/KC30-3fl-1uni",
]


def as_function(name):
    problem = sbls.read(DATA / f"{name}.dat")
    return sbls.BlackBox(problem.evaluate, problem.domain, maximize=problem.maximize, batch=True)


def files():
    for count in (10**4, 10**5, 10**6):
        for name in FILES:
            label, maker = name.rpartition("/")[2], functools.partial(as_function, name)
            group, quick = f"{count:,} evaluations", count == 10**4 and "KC" in name
            yield Instance(
                f"{label}, {count:,}", maker, evaluations=count, group=group, quick=quick
            )


def slow(counts=(200, 1000), makers=slow_problems.PROBLEMS):
    for count in counts:
        for maker in makers:
            label, group = maker.__name__.replace("_", " "), f"{count:,} evaluations"
            quick = count == 200 and maker is slow_problems.beam
            yield Instance(
                f"{label}, {count:,}", maker, evaluations=count, group=group, quick=quick
            )


FAMILIES = [
    Family(
        "black-boxes",
        "Black boxes",
        about="""
        rMNK and mQAP instances, given as Python batch functions. Both sides are credited with all
        that they evaluate, and neither pays for a repeat.
        """,
        instances=files,
        rivals=("pygmo-nsga2", "pymoo-nsga2"),
        seeds=3,
    ),
    Family(
        "small-budgets",
        "Black boxes on small budgets",
        about="""
        Ten problems with constraints and mixed variables, two of them feature selections with
        scikit-learn (`pip install optuna scikit-learn`). The rivals are Optuna's TPE and NSGA-II,
        and pymoo's NSGA-II with fitting operators for each part of the domain. A solution that
        breaks a constraint costs everyone an evaluation, and a repeat costs nothing. Optuna is told
        each constraint's value, and what it proposes again is changed at random until it is new.
        None of these problems was used to tune sbls.
        """,
        instances=slow,
        rivals=[each.name for each in slow_rivals.RIVALS],
        seeds=3,
    ),
    Family(
        "gaussian-processes",
        "Small budgets, against Bayesian optimisation",
        about="""
        The four of those problems that have the fewest variables, mostly integers, which suits
        Optuna's GPSampler (`pip install torch`). It takes three to seven minutes for each of these
        runs, so it is left out of the table above. Optuna's own AutoSampler does not choose it
        where there are choices or bits, as there are in all ten.
        """,
        instances=functools.partial(slow, (200,), slow_problems.SMALLEST),
        also=["seconds"],
        rivals=[slow_rivals.OptunaGp.name],
        seeds=1,
        quick=False,
    ),
]
