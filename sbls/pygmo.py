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
from sbls._triplet.domains import Bits, Integers, Permutations
from sbls._triplet.problem import Problem
from sbls._triplet.registry import resolve
from sbls._triplet.roles import Preset

__all__ = ["Solver", "decode", "encode", "from_pygmo", "to_pygmo"]


def encode(problem: Any, solutions: ArrayLike) -> Floats:
    """The pygmo decision vector of each row of ``solutions``."""
    domain = as_problem(problem).domain
    rows = domain.check(solutions)
    if isinstance(domain, Permutations):
        return (np.argsort(rows) + 0.5) / domain.n
    return rows.astype(np.float64)


def decode(problem: Any, vectors: ArrayLike) -> Array:
    """The solution for each row of ``vectors``. Fractions go to the nearest value allowed."""
    domain = as_problem(problem).domain
    try:
        rows = np.array(vectors, np.float64, ndmin=2, copy=None)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2 or rows.shape[1] != domain.n or np.isnan(rows).any():
        raise InputError(f"vectors must be rows of {domain.n} numbers")
    if isinstance(domain, Permutations):
        return np.argsort(rows, kind="stable").astype(domain.dtype)
    if isinstance(domain, Bits):
        return (rows > 0.5).view(np.int8)
    return np.asarray(np.clip(np.rint(rows), domain.low, domain.high), domain.dtype)


def to_pygmo(problem: Any) -> Any:
    """An sbls problem or model as a ``pygmo.problem``, with ``batch_fitness``.

    A constrained problem has one inequality, its total violation.
    """
    return require("pygmo", "pygmo").problem(_Exported(as_problem(problem)))


def from_pygmo(problem: Any) -> Problem:
    """A pygmo problem of integer variables as an sbls problem. Its tolerances are honoured."""
    pygmo = require("pygmo", "pygmo")
    if not isinstance(problem, pygmo.problem):
        if not (hasattr(problem, "fitness") or type(problem).__module__.startswith("pygmo")):
            raise InputError(f"problem must be a pygmo problem, not {problem!r}")
        problem = pygmo.problem(problem)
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
        wrapper = theirs.extract(require("pygmo", "pygmo").unconstrain)
        problem = from_pygmo(theirs if wrapper is None else wrapper.inner_problem)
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
        values, violations = problem.compute(decode(problem, np.reshape(vectors, (-1, problem.n))))
        fitness = 0.0 - problem.orient(values)
        return (np.column_stack([fitness, violations]) if problem.constrained else fitness).ravel()

    fitness = batch_fitness

    def get_bounds(self) -> tuple[Array, Array]:
        if isinstance(self.problem.domain, Permutations):
            return np.zeros(self.problem.n), np.ones(self.problem.n)
        return self.problem.domain.low.astype(float), self.problem.domain.high.astype(float)

    def get_nobj(self) -> int:
        return self.problem.n_objectives

    def get_nic(self) -> int:
        return int(self.problem.constrained)

    def get_nix(self) -> int:
        return 0 if isinstance(self.problem.domain, Permutations) else self.problem.n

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
