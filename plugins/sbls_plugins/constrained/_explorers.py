"""Explorers for constrained landscapes. Most of them work on the Hamming ball's scores."""

from typing import Annotated, Any

import sbls
from sbls.native.walks import WalkKernel
from sbls.plugin import Positive, Range, Run
from sbls_plugins.constrained._backtracking import BacktrackingKernel
from sbls_plugins.constrained._climbing import ConstrainedKernel
from sbls_plugins.constrained._core import CoreKernel
from sbls_plugins.constrained._groups import Groups, has_groups
from sbls_plugins.constrained._inequalities import Inequalities, inequalities
from sbls_plugins.constrained._lagrangian import LagrangianKernel
from sbls_plugins.constrained._one_hot import OneHotKernel
from sbls_plugins.constrained._weighting import WeightingKernel
from sbls_plugins.hamming.ball import BallWalk

_Share = Annotated[float, Range(0, 1, above=True)]


class _OnTheBall(sbls.Explorer):
    def bind(self, problem: sbls.Problem) -> Any:
        if not isinstance(problem, sbls.Landscape):
            raise self.refuse(
                f"it needs the 'hamming-ball' of a Landscape, and this is {problem!r}; "
                "'annealing' and 'tabu' handle constraints on any problem"
            )

    def _ball(self, walk: WalkKernel) -> BallWalk:
        if not isinstance(walk, BallWalk):
            raise self.refuse(
                "it needs the element neighborhood 'hamming-ball', on a Landscape; "
                "'annealing' and 'tabu' handle constraints on any other"
            )
        return walk


class ConstrainedExplorer(_OnTheBall):
    """The constrained climber of Chicano, Whitley and Tinos, which crosses infeasible regions.

    A step is one move. It starts from a feasible or an infeasible solution.
    """

    name = "constrained-explorer"
    needs_weighted_sum = True

    def start_on(self, run: Run, walk: WalkKernel) -> ConstrainedKernel:
        return ConstrainedKernel(run, self._ball(walk))


class LagrangianAnnealing(_OnTheBall):
    """Simulated annealing that pays an adjustable price for breaking each constraint.

    Its moves are flips. A step is one sweep.

    Attributes:
        hot: The first temperature, as a multiple of a flip's mean effect.
        cold: The last temperature. Cooling is geometric.
        share: The most of the budget that one run takes: it cools faster to end by then.
    """

    name = "lagrangian-annealing"
    needs_weighted_sum = True

    hot: Positive = 0.3
    cold: Positive = 0.01
    share: _Share = 1.0

    def start_on(self, run: Run, walk: WalkKernel) -> LagrangianKernel:
        return LagrangianKernel(run, self._ball(walk), self.hot, self.cold, self.share)


class CoreEnumeration(_OnTheBall):
    """For knapsacks: fix the clear cases, and try combinations of the doubtful items.

    It lists the solutions near the linear relaxation's, by their reduced costs.
    It ignores where it starts. A step lists as many solutions as there are variables.

    Attributes:
        share: The share of the budget after which a run starts no deeper listing.
    """

    name = "core-enumeration"
    needs_weighted_sum = True

    share: _Share = 1.0

    @staticmethod
    def takes(problem: sbls.Problem) -> bool:
        """Whether the problem is linear, with no sparse constraints."""
        if not isinstance(problem, sbls.Landscape):
            return False
        terms = problem.terms
        parts = terms.pair_other, terms.table_variables, terms.product_literals, terms.row_lower
        return not any(part.size for part in parts)

    def bind(self, problem: sbls.Problem) -> None:
        if not self.takes(problem):
            raise self.refuse(
                "it needs a linear Landscape whose constraints are all dense; "
                "use 'lagrangian-annealing' or 'constraint-weighting'"
            )

    def start_on(self, run: Run, walk: WalkKernel) -> CoreKernel:
        return CoreKernel(run, self._ball(walk), self.share)


class ConstraintWeighting(_OnTheBall):
    """For many hard constraints: flip bits, giving ever more weight to what stays broken.

    It aims at a point that the set does not cover, next to its start, rather than along the
    weights. A step is one flip.
    """

    name = "constraint-weighting"

    def start_on(self, run: Run, walk: WalkKernel) -> WeightingKernel:
        return WeightingKernel(run, self._ball(walk))


class Backtracking(_OnTheBall):
    """For equalities and chains of implications: a depth-first search with bound propagation.

    It frees a random number of related variables of its start, and aims at a point that the set
    does not cover. A step is one decision, and counts as an evaluation.
    """

    name = "backtracking"

    @staticmethod
    def takes(problem: sbls.Problem) -> bool:
        """Whether the problem is made of sums and products alone."""
        return isinstance(problem, sbls.Landscape) and not len(problem.terms.table_variables)

    def bind(self, problem: sbls.Problem) -> Inequalities:
        if not (isinstance(problem, sbls.Landscape) and self.takes(problem)):
            raise self.refuse("it needs a Landscape without tables; use 'constraint-weighting'")
        return inequalities(problem.terms)

    def start_on(self, run: Run, walk: WalkKernel) -> BacktrackingKernel:
        return BacktrackingKernel(run, self._ball(walk), run.tables(self))


class OneHotAnnealing(sbls.Explorer):
    """For quadratic objectives over bits that stand for choices: moves keep one set in each group.

    A step tries as many moves as there are groups. The temperature is steered so that the share of
    moves that lose and are accepted falls from ``hot`` to ``cold``.

    Attributes:
        hot: The first share.
        cold: The last share.
        share: The most of the budget that one run takes: it cools faster to end by then.
    """

    name = "one-hot-annealing"

    hot: _Share = 0.05
    cold: _Share = 0.001
    share: _Share = 1.0

    @staticmethod
    def takes(problem: sbls.Problem) -> bool:
        """Whether the problem is quadratic, and most bits are in rows such as ``sum(x) == 1``."""
        return isinstance(problem, sbls.Landscape) and has_groups(problem.terms)

    def bind(self, problem: sbls.Problem) -> Groups:
        if not (isinstance(problem, sbls.Landscape) and self.takes(problem)):
            raise self.refuse(
                "it needs a quadratic Landscape with many rows such as sum(x) == 1; "
                "use 'lagrangian-annealing' or 'constraint-weighting'"
            )
        return Groups(problem.terms)

    def start_on(self, run: Run, walk: WalkKernel) -> OneHotKernel:
        return OneHotKernel(run, walk, run.tables(self), self.hot, self.cold, self.share)
