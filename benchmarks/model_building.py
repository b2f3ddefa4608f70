"""Processor time and peak memory to state and build models, at a size and at ten times that."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import matching, options, table

import sbls

random = np.random.default_rng(0)


def numbers(*shape):
    return random.integers(1, 100, shape)


def tour(model, size):
    p = model.permutation(round(size**0.5))
    model.minimize(model.constant(numbers(p.size, p.size))[p, np.roll(p, -1)].sum())


def tour_in_a_loop(model, size):
    p, legs = model.permutation(size), model.constant(numbers(100, 100))
    model.minimize(sum(legs[p[k - 1] % 100, p[k] % 100] for k in range(size)))


def flow_shop(model, size):
    p, finish = model.permutation(size // 20), 0
    for times in model.constant(numbers(20, p.size))[:, p]:
        total = np.cumsum(times)
        finish = total + np.maximum.accumulate(finish - total + times)
    model.minimize(finish[-1])


def recurrence(model, size):
    p, times, clock = model.permutation(size), model.constant(numbers(size, 2)), 0
    for job in p:
        clock = np.maximum(clock, times[job, 0]) + times[job, 1]
    model.minimize(clock)


def colouring(model, size):
    colour = model.choice(size // 50, 20)
    u, v = random.integers(0, colour.size, (2, size))
    model.minimize((colour[u] == colour[v]).sum())


def medians(model, size):
    x = model.binary(round(size**0.5))
    model.minimize(np.where(x, numbers(x.size, x.size), np.inf).min(axis=1).sum())
    model.add(x.sum() == 10)


def assignment(model, size):
    c = model.choice(size // 20, 20)
    cost, need = (model.constant(numbers(20, c.size))[c, np.arange(c.size)] for _ in range(2))
    model.minimize(cost.sum())
    model.add(np.bincount(c, weights=need) <= 2 * c.size)


def portfolio(model, size):
    lots = model.integer(round(size**0.5), 0, 100)
    model.minimize(lots @ random.random((lots.size, lots.size)) @ lots)
    model.add([lots.sum() == 100, (lots > 0).sum() <= 10])


def any_of_ands(model, size):
    a, b = model.binary(size), model.binary(size)
    model.maximize(a.sum())
    model.add((a & b).any())


MODELS = {
    tour: ("distances", 1_000_000),
    tour_in_a_loop: ("cities", 1000),
    flow_shop: ("operations", 2000),
    recurrence: ("jobs", 1000),
    colouring: ("edges", 250_000),
    medians: ("distances", 810_000),
    assignment: ("costs", 32_000),
    portfolio: ("covariances", 50_000),
    any_of_ands: ("pairs", 10_000),
}


def measure(state, size):
    def build(size):
        model = sbls.Model()
        state(model, size)
        model.build()

    def megabytes():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    build(400)  # loads what is needed
    before, start = megabytes(), time.process_time()
    build(size)
    return round(time.process_time() - start, 3), round(megabytes() - before)


def main():
    arguments, rows = options(__doc__, seconds=0), []
    for state in matching(MODELS, arguments, lambda state: state.__name__):
        unit, size = MODELS[state]
        rows.append([state.__name__.replace("_", " "), f"{size:,} {unit}"])
        for factor in (1, 10):
            with ProcessPoolExecutor(1) as fresh:  # peak memory is the process's
                rows[-1] += fresh.submit(measure, state, size * factor).result()
    table(["model", "size", "seconds", "MB", "seconds at ten times", "MB at ten times"], rows)


if __name__ == "__main__":
    main()
