"""Set neighborhoods that evaluate their children in batches."""

from typing import Annotated

import sbls
from sbls.plugin import Range, Run
from sbls_plugins.blackbox._chains import ChainsKernel
from sbls_plugins.blackbox._moves import likes_batches, moves_for
from sbls_plugins.blackbox._offspring import Offspring
from sbls_plugins.blackbox._parts import mask
from sbls_plugins.blackbox._variation import VariationKernel

Batch = Annotated[int, Range(1, 4096)]
_ROOM = 512  # for children, unless the batch is larger
_COMPILED_TURNS = 64  # batches in one step, whose own cost would rival a compiled function's


class Batched(sbls.SetNeighborhood):
    """Children by the moves of several element neighborhoods."""

    elements: tuple[sbls.ElementNeighborhood | str, ...] = ()
    batch: Batch = 1

    def _offspring(self, run: Run) -> Offspring:
        walks = [run.start_element(element) for element in self.elements or moves_for(run.problem)]
        return Offspring(run, walks, max(self.batch, _ROOM), mask(run.problem, "integers"))


class AnnealedChains(Batched):
    """Several annealing chains, each under its own weights. All that they try is offered.

    Attributes:
        elements: The element neighborhoods, among which it adapts; by default all that need only
            the domain.
        batch: The fewest children in a step. It makes more where that wastes little.
        hot: The first temperature, as a multiple of the typical size of a move's effect.
        until: The used share of the budget at which the chains are cold, and it has no more.
    """

    name = "annealed-chains"

    hot: Annotated[float, Range(0)] = 0.5
    until: Annotated[float, Range(0, 1, above=True)] = 1.0

    def start(self, run: Run) -> ChainsKernel:
        problem = run.problem
        compiled = isinstance(problem, sbls.BlackBox) and problem.compiled
        grows, turns = likes_batches(problem) and not compiled, _COMPILED_TURNS if compiled else 1
        offspring = self._offspring(run)
        return ChainsKernel(run, offspring, self.hot, self.until, self.batch, grows, turns)


class AdaptiveVariation(Batched):
    """Children of members: by a move, a move that lately succeeded, several moves, or crossover.

    Operators are drawn by how often their children have lately joined the set.

    Attributes:
        elements: The element neighborhoods; by default all that need only the domain.
        batch: The fewest children in a step. It makes more as the evaluations add up.
    """

    name = "adaptive-variation"

    def start(self, run: Run) -> VariationKernel:
        return VariationKernel(run, self._offspring(run), self.batch)
