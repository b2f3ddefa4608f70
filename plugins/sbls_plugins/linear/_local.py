"""The components that search a linear program without HiGHS."""

import sbls
from sbls.plugin import Run
from sbls_plugins.linear._core import Prices
from sbls_plugins.linear._exploration import ChainWalk, DeepeningKernel
from sbls_plugins.linear._iterated import IteratedKernel
from sbls_plugins.linear._program import ForPrograms, program_of
from sbls_plugins.linear._weighting import WeightingKernel


class EjectionChain(ForPrograms, sbls.ElementNeighborhood):
    """Change one variable of a linear problem, then mend the rows that it breaks.

    The chain of changes that follows keeps the rows' structure: it swaps within one-of-many groups,
    closes cycles in assignments, moves what depends on a site, and follows precedences.
    """

    name = "ejection-chain"

    def suits(self, problem: sbls.Problem) -> float:
        return 40 if not isinstance(problem, sbls.Landscape) and problem.linear() else 0

    def start(self, run: Run) -> ChainWalk:
        program = program_of(run)
        return ChainWalk(run, program.matrix, program.shared(run, Prices))


class ChainExploration(ForPrograms, sbls.SetNeighborhood):
    """Change one variable of a solution on the front, and mend the constraints that this breaks.

    This is Pareto local search with ejection chains, longer at each visit of a member.
    Where a relaxation has been solved, its prices choose the columns and guide the chains.
    """

    name = "chain-exploration"

    def start(self, run: Run) -> DeepeningKernel:
        program = program_of(run)
        return DeepeningKernel(run, program.matrix, program.shared(run, Prices))


class IteratedChains(ForPrograms, sbls.SetNeighborhood):
    """Force a change, improve the solution round it, and keep or undo the result.

    This is iterated local search with ejection chains, on weighted sums.
    """

    name = "iterated-chains"

    def start(self, run: Run) -> IteratedKernel:
        program = program_of(run)
        return IteratedKernel(run, program.matrix, program.shared(run, Prices))


class RowWeighting(ForPrograms, sbls.SetNeighborhood):
    """Local search that gives ever more weight to the constraints that stay broken.

    It finds feasible solutions, and then better ones on weighted sums. The weights last across
    restarts. Where a relaxation has been solved, it keeps to a core of promising columns.
    """

    name = "row-weighting"

    def start(self, run: Run) -> WeightingKernel:
        program = program_of(run)
        return WeightingKernel(run, program.matrix, program.shared(run, Prices))
