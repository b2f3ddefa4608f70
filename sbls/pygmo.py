"""Bridges to pygmo, in both directions. pygmo is imported only when one is used.

pygmo minimises, and its decision vectors are real. Maximised objectives are therefore negated, and
a permutation is written as random keys: the positions of the keys, from the least to the greatest.
"""

import copy
import functools
import secrets
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.errors import IncompatibleError, InputError, require
from sbls._base.parameters import Range, coerce
from sbls._base.types import Array, Floats
from sbls._problems.black_box import BlackBox
from sbls._search.solve import solve
from sbls._triplet.arguments import as_budget, as_problem
from sbls._triplet.domains import Bits, Integers
from sbls._triplet.problem import Problem
from sbls._triplet.registry import resolve
from sbls._triplet.roles import Preset

__all__ = ["Solver", "decode", "encode", "from_pygmo", "to_pygmo"]

_BARRIERS = ("death penalty", "kuri")  # methods of unconstrain that keep the feasible front


def encode(problem: Any, solutions: ArrayLike) -> Floats:
    """The pygmo decision vector of each row of ``solutions``."""
    domain = as_problem(problem).domain
    rows = domain.check(solutions)
    vectors = rows.astype(np.float64)
    for start, size in domain.permutations:
        vectors[:, start : start + size] = (np.argsort(rows[:, start : start + size]) + 0.5) / size
    return vectors


def decode(problem: Any, vectors: ArrayLike) -> Array:
    """The solution for each row of ``vectors``. Fractions go to the nearest value allowed."""
    domain = as_problem(problem).domain
    try:
        rows = np.array(vectors, np.float64, ndmin=2, copy=None)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2 or rows.shape[1] != domain.n or np.isnan(rows).any():
        raise InputError(f"vectors must be rows of {domain.n} numbers")
    solutions: Array = np.clip(np.rint(rows), domain.low, domain.high).astype(np.int64)
    for start, size in domain.permutations:
        solutions[:, start : start + size] = np.argsort(
            rows[:, start : start + size], kind="stable"
        )
    return solutions


def to_pygmo(problem: Any) -> Any:
    """An sbls problem or model as a ``pygmo.problem``, with ``batch_fitness``.

    A constrained problem has one inequality, its total violation.
    """
    return require("pygmo", "pygmo").problem(_Exported(as_problem(problem)))


def from_pygmo(problem: Any) -> Problem:
    """A pygmo problem of integer variables as an sbls problem. Its tolerances are honoured.

    An ``unconstrain`` that ranks infeasible solutions last gives the problem inside it, with its
    constraints. Any other states objectives of its own, and is taken as it is.
    """
    pygmo = require("pygmo", "pygmo")
    if not isinstance(problem, pygmo.problem):
        if not (hasattr(problem, "fitness") or type(problem).__module__.startswith("pygmo")):
            raise InputError(f"problem must be a pygmo problem, not {problem!r}")
        problem = pygmo.problem(problem)
    wrapper = problem.extract(pygmo.unconstrain)
    if wrapper is not None and problem.get_extra_info().rpartition("Method: ")[2] in _BARRIERS:
        problem = copy.copy(wrapper.inner_problem)
    exported = problem.extract(_Exported)
    return _Imported(problem) if exported is None else exported.problem


class Solver:
    """An sbls algorithm as a pygmo one: ``pygmo.algorithm(Solver("auto", time=1))``.

    Each ``evolve`` is one search with the whole budget, started from the population. What it finds
    takes the place of the worst individuals. The arguments are those of ``sbls.solve``.
    """

    def __init__(
        self,
        algorithm: Preset | str | dict[str, Any] = "auto",
        *,
        time: float | None = None,
        evaluations: int | None = None,
        seed: int | None = None,
        workers: int = 1,
    ) -> None:
        self._algorithm = resolve(algorithm, Preset)
        self._budget = as_budget(time, evaluations, None, workers)
        self.set_seed(secrets.randbits(32) if seed is None else seed)

    def set_seed(self, seed: int) -> None:
        """Start the sequence of searches anew from ``seed``."""
        self._seed = coerce("seed", seed, Annotated[int, Range(0)])
        self._calls = 0

    def get_name(self) -> str:
        """The name that pygmo prints."""
        return f"sbls: {self._algorithm.label()}"

    def get_extra_info(self) -> str:
        """The settings that pygmo prints."""
        return f"\t{self._algorithm!r}\n\t{self._budget}\n\tSeed: {self._seed}"

    def evolve(self, population: Any) -> Any:
        """Search from ``population``, and return a copy with what was found."""
        if not len(population):
            raise InputError("the population is empty: it needs room for at least one solution")
        population = copy.copy(population)  # pygmo's own algorithms leave their argument as it was
        theirs = population.problem
        problem = from_pygmo(theirs)
        initial = decode(problem, population.get_x())
        # Islands hold copies of one algorithm. Their populations' seeds set them apart.
        seeds = np.random.SeedSequence([self._seed, self._calls, population.get_seed()])
        self._calls += 1
        counted = theirs.get_fevals()
        result = solve(
            problem,
            self._algorithm,
            time=self._budget.time,
            evaluations=self._budget.evaluations,
            workers=self._budget.workers,
            size=len(population),
            seed=int(seeds.generate_state(1)[0]),
            initial=initial,
        )
        if result.stop_reason == "interrupted":
            raise KeyboardInterrupt
        if theirs.get_fevals() == counted:
            theirs.increment_fevals(result.stats.evaluations)
        found = result.solutions if result.least_violating is None else result.least_violating[None]
        _replace_worst(population, problem, initial, found)
        return population


def _replace_worst(population: Any, problem: Problem, members: Array, found: Array) -> None:
    import moocore

    places = {row.tobytes(): place for place, row in enumerate(members)}
    found = found.astype(members.dtype)
    kept = {places.get(row.tobytes()) for row in found}
    fitness, count = population.get_f(), population.problem.get_nobj()
    ranks = moocore.pareto_rank(fitness[:, :count]) if count > 1 else fitness[:, 0]
    order = np.lexsort((ranks, _violation(population.problem, fitness)))[::-1]
    worst = (int(place) for place in order if place not in kept)
    for row in found:
        if row.tobytes() not in places:
            population.set_x(next(worst), encode(problem, row)[0])


def _violation(problem: Any, fitness: Floats) -> Floats:
    """The total excess of each fitness vector over the tolerances. A NaN stays one."""
    excess = fitness[:, problem.get_nobj() :].copy()
    equalities = excess[:, : problem.get_nec()]
    np.abs(equalities, out=equalities)
    return np.asarray(np.maximum(excess - problem.c_tol, 0).sum(axis=1))


class _Exported:
    """What pygmo calls a user-defined problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def __deepcopy__(self, memo: object) -> "_Exported":
        return self  # pygmo copies a problem at every turn, and this one never changes

    def batch_fitness(self, vectors: Floats) -> Floats:
        problem = self.problem
        values, violations = problem._computed(
            decode(problem, np.reshape(vectors, (-1, problem.n)))
        )
        fitness = 0.0 - problem.orient(values)
        return (np.column_stack([fitness, violations]) if problem.constrained else fitness).ravel()

    fitness = batch_fitness

    def get_bounds(self) -> tuple[Array, Array]:
        domain = self.problem.domain
        high = domain.high.astype(float)
        for start, size in domain.permutations:
            high[start : start + size] = 1
        return domain.low.astype(float), high

    def get_nobj(self) -> int:
        return self.problem.n_objectives

    def get_nic(self) -> int:
        return int(self.problem.constrained)

    def get_nix(self) -> int:
        # pygmo's integers come last, so those before a permutation's keys are reals, and rounded.
        return self.problem.n - max(map(sum, self.problem.domain.permutations), default=0)

    def get_name(self) -> str:
        return self.problem.name or f"sbls {type(self.problem).__name__}"


class _Imported(BlackBox):
    def __init__(self, problem: Any) -> None:
        name = problem.get_name()
        if problem.get_ncx():
            raise IncompatibleError(
                f"the pygmo problem {name!r} has {problem.get_ncx()} continuous variables, and "
                "sbls searches integers only: get_nix() must count all the variables"
            )
        low, high = problem.get_bounds()
        binary = (low == 0).all() and (high == 1).all()
        super().__init__(
            functools.partial(_fitness, problem),
            Bits(len(low)) if binary else Integers(low, high),
            maximize=[False] * problem.get_nobj(),
            batch=True,
            constraints={"constraints": ("<=", 0)} if problem.get_nc() else (),
            identity=name,
            name=name,
        )

    def fingerprint(self) -> str:
        return Problem.fingerprint(self)  # by its values, as its data is out of sight


def _fitness(problem: Any, solutions: Array) -> Floats:
    """The objectives, and then the violation if there are constraints."""
    vectors = solutions.astype(np.float64)
    if problem.has_batch_fitness():
        answers = problem.batch_fitness(vectors.ravel())
    else:
        answers = [problem.fitness(vector) for vector in vectors]
    fitness = np.reshape(answers, (len(vectors), problem.get_nf()))
    if not problem.get_nc():
        return fitness
    return np.column_stack([fitness[:, : problem.get_nobj()], _violation(problem, fitness)])
