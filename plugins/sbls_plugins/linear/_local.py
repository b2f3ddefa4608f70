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
    """Pareto local search with ejection chains, longer at each visit of a member.

    Where a relaxation has been solved, its prices choose the columns and guide the chains.
    """

    name = "chain-exploration"

    def start(self, run: Run) -> DeepeningKernel:
        program = program_of(run)
        return DeepeningKernel(run, program.matrix, program.shared(run, Prices))


class IteratedChains(ForPrograms, sbls.SetNeighborhood):
    """Iterated local search with ejection chains, on weighted sums."""

    name = "iterated-chains"

    def start(self, run: Run) -> IteratedKernel:
        program = program_of(run)
        return IteratedKernel(run, program.matrix, program.shared(run, Prices))


class RowWeighting(ForPrograms, sbls.SetNeighborhood):
    """Local search that weighs violated rows more and more.

    It finds feasible solutions, and then better ones on weighted sums. The weights last across
    restarts. Where a relaxation has been solved, it keeps to a core of promising columns.
    """

    name = "row-weighting"

    def start(self, run: Run) -> WeightingKernel:
        program = program_of(run)
        return WeightingKernel(run, program.matrix, program.shared(run, Prices))
