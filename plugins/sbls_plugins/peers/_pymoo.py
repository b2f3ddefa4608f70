"""pymoo's NSGA-II, with its own operators for each kind of variable."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import sbls
from sbls.plugin import Array, Fraction, require
from sbls_plugins.peers._peer import Judge, Peer


class PymooNSGA2(Peer):
    """pymoo's NSGA-II. It never evaluates a copy of an individual.

    Attributes:
        crossover: The probability of crossover.
    """

    name = "pymoo-nsga2"
    crossover: Fraction = 0.9

    def validate(self) -> None:
        require("pymoo.algorithms.moo.nsga2", "pymoo")

    def generations(self, judge: Judge, first: Callable[[int], Array]) -> Iterator[None]:
        from pymoo.algorithms.moo.nsga2 import NSGA2
        from pymoo.core.problem import Problem
        from pymoo.core.termination import NoTermination

        problem = judge.run.problem
        domain = problem.domain
        algorithm = NSGA2(
            pop_size=self.population,
            sampling=first(self.population).astype(bool if domain.kind == "bits" else int),
            eliminate_duplicates=_copies(),
            **self._operators(problem),
        )
        shape = Problem(
            n_var=problem.n,
            n_obj=problem.n_objectives,
            n_ieq_constr=int(problem.constrained),
            xl=domain.low.astype(float),
            xu=domain.high.astype(float),
        )
        algorithm.setup(shape, termination=NoTermination(), seed=judge.seed())
        while (children := algorithm.ask()) is not None:
            costs, violations = judge.costs(np.asarray(children.get("X"), domain.dtype))
            children.set("F", costs)
            if problem.constrained:
                children.set("G", violations[:, None])
            algorithm.tell(infills=children)
            yield
        judge.run.stop("exhausted")

    def _operators(self, problem: sbls.Problem) -> dict[str, Any]:
        from pymoo.operators.crossover.ox import OrderCrossover
        from pymoo.operators.crossover.sbx import SBX
        from pymoo.operators.crossover.ux import UniformCrossover
        from pymoo.operators.mutation.bitflip import BitflipMutation
        from pymoo.operators.mutation.inversion import InversionMutation
        from pymoo.operators.mutation.pm import PM
        from pymoo.operators.repair.rounding import RoundingRepair

        chance = self.crossover
        if isinstance(problem.domain, sbls.Bits):
            return {"crossover": UniformCrossover(prob=chance), "mutation": BitflipMutation()}
        if isinstance(problem.domain, sbls.Permutations) and problem.n > 1:
            return {"crossover": OrderCrossover(prob=chance), "mutation": InversionMutation()}
        return {
            "crossover": SBX(prob=chance, eta=3, vtype=float, repair=RoundingRepair()),
            "mutation": PM(prob=1.0, eta=3, vtype=float, repair=RoundingRepair()),
        }


def _copies() -> Any:
    """Finds copies by hashing. pymoo's default takes the distance between each two individuals."""
    from pymoo.core.duplicate import DuplicateElimination

    class Copies(DuplicateElimination):  # type: ignore[misc]
        def _do(self, population: Any, others: Any, copied: Array) -> Array:
            seen = set() if others is None else set(map(_key, others))
            for index, key in enumerate(map(_key, population)):
                copied[index] |= key in seen
                seen.add(key)
            return copied

    return Copies()


def _key(individual: Any) -> bytes:
    return np.asarray(individual.X, np.int32).tobytes()
