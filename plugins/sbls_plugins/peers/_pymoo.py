"""pymoo's NSGA-II, with the usual operators for each kind of variable."""

from collections.abc import Callable, Iterator

import numpy as np

from sbls.plugin import Array, Fraction, require
from sbls_plugins.peers._peer import Evaluator, Peer
from sbls_plugins.peers._variables import Layout


class PymooNSGA2(Peer):
    """pymoo's NSGA-II. It never evaluates a copy of an individual.

    Attributes:
        crossover: The probability of crossover.
    """

    name = "pymoo-nsga2"
    crossover: Fraction = 0.9

    def validate(self) -> None:
        require("pymoo.algorithms.moo.nsga2", "pymoo")

    def generations(
        self, evaluator: Evaluator, variables: Layout, first: Callable[[int], Array]
    ) -> Iterator[None]:
        from pymoo.algorithms.moo.nsga2 import NSGA2
        from pymoo.core.problem import Problem
        from pymoo.core.termination import NoTermination

        from sbls_plugins.peers._pymoo_operators import Copies, KindCrossover, KindMutation

        problem = evaluator.run.problem
        algorithm = NSGA2(
            pop_size=self.population,
            sampling=first(self.population).astype(problem.domain.dtype),
            eliminate_duplicates=Copies(),
            crossover=KindCrossover(variables, self.crossover),
            mutation=KindMutation(variables),
        )
        shape = Problem(
            n_var=problem.n,
            n_obj=problem.n_objectives,
            n_ieq_constr=int(problem.constrained),
            xl=problem.domain.low.astype(np.float64),
            xu=problem.domain.high.astype(np.float64),
        )
        algorithm.setup(shape, termination=NoTermination(), seed=evaluator.seed())
        while (children := algorithm.ask()) is not None:
            costs, violations = evaluator.costs(children.get("X"))
            children.set("F", costs)
            if problem.constrained:
                children.set("G", violations[:, None])
            algorithm.tell(infills=children)
            yield
