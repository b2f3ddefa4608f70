"""How well time limits are kept, and how soon Ctrl-C ends a search, on awkward cases."""

import os
import signal
import threading
import time

import numpy as np
from common import DATA, options, table

import sbls


def mnk(n, **more):
    return sbls.create("mnk", n=n, k=3, q=100, seed=1, **more)


def cases():
    huge, many = mnk(1_000_000), mnk(200, objectives=6)
    ball = sbls.create("multistart-climber", radius=3)
    yield "N=1,000,000", huge, "auto", {"size": 100}
    yield "N=1,000,000, no size", huge, "auto", {}
    yield "N=100,000, radius 3", mnk(100_000), ball, {"size": 100}
    yield "N=100,000, (*,*)", mnk(100_000), "set-climber", {"size": 100}
    yield "3 objectives", mnk(1000, objectives=3), "auto", {"size": 100}
    yield "6 objectives", many, "auto", {"size": 100}
    yield "6 objectives, two workers", many, "auto", {"size": 100, "workers": 2}
    yield "6 objectives, no size", many, "pls", {}
    yield "6 objectives, (*,*)", many, "set-climber", {"size": 100}
    yield "6 objectives, sms-emoa", many, "sms-emoa", {"size": 100}
    yield "tight constraint", mnk(100_000, constraints=1, low=-50), "auto", {"size": 100}
    for name in ("qaplib/tai256c.dat", "knapsack/zitzler/knapsack.750.4"):
        yield name, sbls.read(DATA / name), "auto", {"size": 100}
    yield "mcnf", sbls.read(DATA / "maxsat/mcnf/mushroom_mlic.mcnf"), "auto", {}


def overrun(problem, algorithm, seconds, more):
    began = time.perf_counter()
    sbls.solve(problem, algorithm, time=seconds, seed=1, **more)
    return time.perf_counter() - began - seconds


def delay(problem, algorithm, seconds, more):
    timer = threading.Timer(seconds, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    began = time.perf_counter()
    sbls.solve(problem, algorithm, time=1000, seed=1, **more)
    return time.perf_counter() - began - seconds


if __name__ == "__main__":
    arguments = options(__doc__, seconds=3)
    limits = 0.1, arguments.seconds
    sbls.solve(mnk(100, objectives=3), evaluations=10**4, size=5, workers=2)  # loads libraries
    rows = [
        [name]
        + [
            round(1000 * measure(problem, algorithm, seconds, more))
            for measure in (overrun, delay)
            for seconds in limits
        ]
        for name, problem, algorithm, more in cases()
        if arguments.only in name
    ]
    allowed = np.maximum(50, 50 * np.array(limits))
    header = [f"ms {what} {limit:g} s" for what in ("over", "after Ctrl-C at") for limit in limits]
    table(["case", *header], [*rows, ["target", *allowed, 200, 200]])
