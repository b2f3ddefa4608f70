"""Small problems to try components on, and the checks that values and problems must pass."""

import functools
import pickle

import cloudpickle
import numpy as np
from numpy.typing import ArrayLike

from sbls._base.types import Array, Floats
from sbls._problems.black_box import BlackBox
from sbls._problems.model import Model
from sbls._triplet.domains import Bits, Domain, Integers, Permutations
from sbls._triplet.problem import Problem
from sbls._triplet.registry import create
from sbls._triplet.run import Run
from sbls.native.views import evaluate


def expect(holds: object, fault: str) -> None:
    """Fail with a message, under ``python -O`` too."""
    __tracebackhide__ = True
    if not holds:
        raise AssertionError(fault)


def close(actual: ArrayLike, expected: ArrayLike) -> bool:
    """Equal, but for rounding."""
    first, second = np.asarray(actual, np.float64), np.asarray(expected, np.float64)
    return first.shape == second.shape and np.allclose(first, second, rtol=1e-7, atol=1e-7)


def non_dominated(points: Floats) -> Array:
    """Which maximised points no other dominates, by brute force."""
    covers = (points[:, None] >= points[None]).all(axis=2)
    return np.asarray(~(covers & ~covers.T).any(axis=0))


def expect_true_values(
    problem: Problem, solutions: Array, points: Floats, violations: ArrayLike, what: str
) -> None:
    """Maximised points, and whether each is feasible, must be those of a fresh evaluation."""
    rows = problem.domain.check(solutions, what)
    given, infeasible = np.reshape(points, (len(rows), -1)), np.reshape(violations, -1) > 0
    if isinstance(problem, BlackBox):  # it gives no objectives for what it rejects, or what fails
        values, excess = problem.compute(rows)
        true = np.where(excess[:, None] > 0, given, problem.orient(values))
    else:
        true, excess = problem.score(problem.domain.pack(rows))
    if not close(given, true):
        row = np.argmax(np.abs(given - true).max(axis=1))
        found, right = problem.orient(given[row]), problem.orient(true[row])
        raise AssertionError(f"{what} has the point {found}; evaluation gives {right}")
    expect((infeasible == (excess > 0)).all(), f"{what} is wrongly taken as feasible or not")


class Counted:
    """A rugged function of two objectives that counts the solutions it is given."""

    def __init__(self, n: int) -> None:
        self.calls = 0
        self._weights = np.random.default_rng(n).integers(1, 20, (2, 2, n))

    def __call__(self, rows: Array) -> Array:
        self.calls += len(rows)
        steps = np.abs(rows - np.roll(rows, 1, axis=1))
        return np.asarray(rows @ self._weights[0].T * [1, -1] + steps @ self._weights[1].T + 5000)


def _black_box(domain: Domain) -> BlackBox:
    return BlackBox(
        Counted(domain.n),
        domain,
        maximize=(False, False),
        batch=True,
        cache=4096,
        identity="counted",
    )


def _knapsack(random: np.random.Generator) -> Problem:
    model, items = Model("knapsack"), random.integers(1, 50, (3, 30))
    chosen = model.binary(30)
    model.maximize(items[0] @ chosen)
    model.maximize(items[1] @ chosen)
    model.add(items[2] @ chosen <= items[2].sum() // 2)
    return model.build()


@functools.cache
def _problems() -> dict[str, Problem]:
    random = np.random.default_rng(0)
    flows, distances = random.integers(0, 20, (2, 10, 10)), random.integers(1, 20, (10, 10))
    mixed = (True, False, True)
    return {
        "integer": create("mnk", n=70, k=2, q=50, seed=1),
        "real": create("mnk", n=26, k=2, objectives=3, model="random", maximize=mixed, seed=2),
        "single": create("mnk", n=40, k=3, objectives=1, q=50, seed=3),
        "constrained": create("mnk", n=30, k=2, q=100, low=-50, constraints=1, seed=4),
        "knapsack": _knapsack(random),
        "qap": create("qap", flows=flows, distances=distances),
        "bits": _black_box(Bits(30)),
        "permutations": _black_box(Permutations(11)),
        "integers": _black_box(Integers(-2, 5, n=9)),
    }


def small_problems() -> dict[str, Problem]:
    """The problems that the suites use by default.

    "integer", "real", "single" and "constrained" are landscapes, with two, three, one and two
    objectives. "knapsack" is a linear one. "qap" is a quadratic assignment. "bits", "permutations"
    and "integers" are black boxes.
    """
    return dict(_problems())


def check_problem(problem: Problem) -> None:
    """Raise AssertionError unless a problem evaluates consistently, natively too, and pickles."""
    expect(isinstance(problem, Problem), f"{problem!r} is not an sbls.Problem")
    rows = problem.domain.sample(12, np.random.default_rng(0))
    given = rows.copy()
    values, violations = problem.evaluate(given), problem.violation(given)
    expect((given == rows).all(), "evaluate changes the solutions")
    expect(values.shape == (12, problem.n_objectives), f"evaluate gives the shape {values.shape}")
    expect(close([problem.evaluate(row) for row in rows], values), "a row's value varies")
    expect(
        close(problem._computed(rows)[0], values), "it is marked integral, and its values are not"
    )
    expect(
        close(problem._computed(rows)[1], violations), "it has violations, and is not constrained"
    )
    expect_true_values(problem, rows, problem.orient(values), violations, "compute's solution")
    _, points, excess = evaluate(Run(problem), problem.domain.pack(rows))
    expect_true_values(problem, rows, points, excess, "the native evaluator's solution")
    if (extent := problem.extent()) is not None:
        expect((problem.orient(extent[0]) <= points + 1e-7).all(), "a value is beyond the extent")
    copy = pickle.loads(cloudpickle.dumps(problem))
    expect(close(copy.evaluate(rows), values), "a pickled copy has other values")
    expect(copy.fingerprint() == problem.fingerprint(), "a pickled copy has another fingerprint")
