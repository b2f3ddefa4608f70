"""Structures are fused however they are written, and keep their values."""

import numpy as np
import pytest

import sbls
from graphs import check_annealing, check_walk

N = 18
RANDOM = np.random.default_rng(0)
ARROWS = RANDOM.integers(1, 99, (N + 1, N + 1))
ROADS = ARROWS + ARROWS.T
X, Y = RANDOM.random((2, N))
TIMES = RANDOM.integers(1, 99, (4, N))
U, V = RANDOM.integers(0, N, (2, 70))


def cycle(model, table=ROADS, shift=-1):
    p = model.permutation(N)
    return model.constant(table[:N, :N])[p, np.roll(p, shift)].sum()


def cycle_by_a_loop(model):
    p, lengths = model.permutation(N), model.constant(ARROWS)
    return 3 * sum(lengths[p[i - 1], p[i]] for i in range(N)) + 7


def path(model):
    p = model.permutation(N)
    return model.constant(ARROWS)[p[:-1], p[1:]].sum()


def from_a_depot(model):
    stops = np.concatenate([[0], model.permutation(N) + 1, [0]])
    return model.constant(ARROWS)[stops[:-1], stops[1:]].sum()


def by_coordinates(model):
    p = model.permutation(N)
    x, y = model.constant(X)[p], model.constant(Y)[p]
    return np.sqrt((x - np.roll(x, 1)) ** 2 + (y - np.roll(y, 1)) ** 2).sum()


def cycle_and_more(model):
    load, p = model.integer(3, 0, 5), model.permutation(N)
    legs = model.constant(ROADS)[p, np.roll(p, -1)]
    model.add(np.cumsum(legs)[N // 2] <= 900)
    return legs.sum() + legs.max() * load.sum()


def latency(model):
    p = model.permutation(N)
    return np.arange(1, N) @ model.constant(ROADS)[p[:-1], p[1:]]


def finishes(model, shifted=False, released=False):
    p = model.permutation(N)
    times = model.constant(TIMES)[:, p]
    finish = 9 * model.constant(TIMES[0])[p] if released else np.cumsum(times[0])
    for time in times[1:]:
        busy = np.cumsum(time)
        before = np.concatenate([[0], busy[:-1]]) if shifted else busy - time
        finish = busy + np.maximum.accumulate(finish - before)
    return finish


def clashes(model):
    c = model.choice(N, 4)
    return (c[U] == c[V]).sum()


def weighted_cut(model):
    c = model.integer(N, 0, 3)
    return ((c[U] != c[V]) * (U - V)).sum()


def assignment(model, distances=ARROWS):
    p = model.permutation(N)
    return (ARROWS[1:, 1:] * model.constant(distances)[p[:, None], p]).sum()


def medians(model, closed=np.inf):
    is_open = model.binary(N + 1)
    model.add(is_open.sum() >= 1)
    return np.where(is_open, ARROWS, closed).min(axis=1).sum() + 20 * is_open.sum()


def medians_by_a_penalty(model):
    is_open = model.binary(N + 1)
    model.add(is_open.sum() == 3)
    return (ARROWS + 500 * (1 - is_open[:, None])).min(axis=0).max()


def coverage(model):
    return -(model.binary(N) * (X[:, None] * Y + X)).max(axis=1).sum()


def variance(model):
    shares = model.integer(N, -3, 9) / 10
    return shares @ (X[:, None] * Y) @ shares + shares.max()


def products(model):
    x = model.integer(N, -3, 9)
    return (ARROWS[1:, 1:] * x[:, None] * x).sum()


def both_chosen(model):
    x = model.choice(N, 3) == 1
    return (ARROWS[1:, 1:] * (x[:, None] & x)).sum()


CASES = {
    "variance": (variance, "Quadratic"),
    "products": (products, "Quadratic"),
    "both chosen": (both_chosen, "Quadratic"),
    "cycle": (cycle, "Tour"),
    "cycle backwards": (lambda model: cycle(model, ARROWS, 1), "Tour"),
    "cycle of reals": (lambda model: cycle(model, ARROWS / 7), "Tour"),
    "cycle by a loop": (cycle_by_a_loop, "Tour"),
    "path": (path, "Tour"),
    "from a depot": (from_a_depot, "Tour"),
    "by coordinates": (by_coordinates, "Tour"),
    "cycle and more": (cycle_and_more, "Tour"),
    "latency": (latency, None),
    "makespan": (lambda model: finishes(model)[-1], "Recurrence"),
    "shifted sums": (lambda model: finishes(model, shifted=True).max(), "Recurrence"),
    "release dates": (lambda model: finishes(model, released=True).sum(), "Recurrence"),
    "clashes": (clashes, "Clashes"),
    "weighted cut": (weighted_cut, "Clashes"),
    "assignment": (assignment, "Pairs"),
    "symmetric assignment": (lambda model: assignment(model, ROADS), "Pairs"),
    "medians": (lambda model: medians(model, 100), "Nearest"),
    "medians with inf": (medians, "Nearest"),
    "medians with a cap": (lambda model: medians(model, 50), None),
    "centres by a penalty": (medians_by_a_penalty, "Nearest"),
    "coverage": (coverage, "Nearest"),
    "chosen sites": (lambda m: m.constant(ARROWS)[m.choice(3, N)].min(axis=0).sum(), "Nearest"),
    "leading sites": (
        lambda m: m.constant(ARROWS)[:, m.permutation(N)[:4]].min(axis=1).sum(),
        "Nearest",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_structure_is_fused_and_keeps_its_values(case):
    statement, node = CASES[case]
    model = sbls.Model()
    model.minimize(objective := statement(model))
    model.maximize(2 * objective)  # so that the set keeps all that it is offered
    problem = model.build()
    kinds = {type(step.node).__name__ for step in problem._planned(True)[0].steps}
    assert kinds & {"Tour", "Recurrence", "Clashes", "Pairs", "Quadratic", "Nearest"} == {node} - {
        None
    }
    check_walk(problem, 150)
    check_annealing(problem)
    check_walk(problem, fused=False)
