"""How well time limits are kept, and how soon Ctrl-C ends a search, on awkward cases."""

import os
import signal
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
from common import DATA, options, table

import sbls


def mnk(n, **more):
    return sbls.create("mnk", n=n, k=3, q=100, seed=1, **more)


def real(n, objectives, quadratic=False):
    """Unrounded coefficients, on which a result is evaluated afresh."""
    random, model = np.random.default_rng(1), sbls.Model()
    x = model.binary(n)
    for _ in range(objectives):
        model.maximize(x @ random.normal(size=(n, n)) @ x if quadratic else random.random(n) @ x)
    if not quadratic:
        model.add(random.random(n) @ x <= n / 4)
    return model.build()


def cases():
    huge, many = mnk(1_000_000), mnk(200, objectives=6)
    ball = sbls.create("multistart-climber", radius=3)
    yield "N=1,000,000", huge, "auto", {"size": 100}
    yield "N=1,000,000, no size", huge, "auto", {}
    yield "N=300,000, no size, two workers", mnk(300_000), "auto", {"workers": 2}
    yield "N=300,000, no size, checkpoint", mnk(300_000), "auto", {"checkpoint": True}
    yield "N=100,000, radius 3", mnk(100_000), ball, {"size": 100}
    yield "N=100,000, (*,*)", mnk(100_000), "set-climber", {"size": 100}
    yield "3 objectives", mnk(1000, objectives=3), "auto", {"size": 100}
    yield "6 objectives", many, "auto", {"size": 100}
    yield "6 objectives, two workers", many, "auto", {"size": 100, "workers": 2}
    yield "6 objectives, no size", many, "pls", {}
    yield "6 objectives, (*,*)", many, "set-climber", {"size": 100}
    yield "6 objectives, sms-emoa", many, "sms-emoa", {"size": 100}
    yield "tight constraint", mnk(100_000, constraints=1, low=-50), "auto", {"size": 100}
    yield "real knapsack, no size", real(10_000, 2), "auto", {}
    yield "real knapsack, 3 objectives, no size", real(2000, 3), "auto", {}
    yield "real QUBO, no size", real(500, 3, quadratic=True), "auto", {}
    flows = np.random.default_rng(1).random((4, 100, 100))
    yield "real QAP, no size", sbls.create("qap", flows=flows[1:], distances=flows[0]), "auto", {}
    for name in ("qaplib/tai256c.dat", "knapsack/zitzler/knapsack.750.4"):
        yield name, sbls.read(DATA / name), "auto", {"size": 100}
    yield "mcnf", sbls.read(DATA / "maxsat/mcnf/mushroom_mlic.mcnf"), "auto", {}


def measure(problem, algorithm, more, seconds, interrupt):
    """How late ``solve`` returns, and how long the first use of its solutions then takes."""
    with tempfile.TemporaryDirectory() as folder:
        if "checkpoint" in more:
            more = more | {"checkpoint": Path(folder, "checkpoint")}
            problem.fingerprint()  # like reading, it is done once, and never cut short
        if interrupt:
            threading.Timer(seconds, os.kill, (os.getpid(), signal.SIGINT)).start()
        began = time.perf_counter()
        result = sbls.solve(problem, algorithm, time=1000 if interrupt else seconds, seed=1, **more)
        returned = time.perf_counter()
        _ = result.solutions
        return 1000 * (returned - began - seconds), 1000 * (time.perf_counter() - returned)


if __name__ == "__main__":
    arguments = options(__doc__, seconds=3, repeats=3)
    limits = 0.1, arguments.seconds
    sbls.solve(mnk(100, objectives=3), evaluations=10**4, size=5, workers=2)  # loads libraries
    rows = []
    for name, *case in cases():
        if arguments.only in name:
            ways = [(seconds, interrupt) for interrupt in (False, True) for seconds in limits]
            times = [[measure(*case, *way) for _ in range(arguments.repeats)] for way in ways]
            late, unpacking = np.median(times, axis=1).round().astype(int).T
            rows.append([name, *late, unpacking.max()])
    allowed = np.maximum(50, 50 * np.array(limits))
    header = [f"ms {what} {limit:g} s" for what in ("over", "after Ctrl-C at") for limit in limits]
    table(["case", *header, "ms to unpack"], [*rows, ["target", *allowed, 200, 200, ""]])
