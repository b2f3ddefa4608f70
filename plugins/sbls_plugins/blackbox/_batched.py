"""Set neighborhoods that evaluate their children in batches."""

from typing import Annotated

import sbls
from sbls.plugin import Range, Run
from sbls_plugins.blackbox._brood import Brood
from sbls_plugins.blackbox._chains import ChainsKernel
from sbls_plugins.blackbox._moves import moves_for
from sbls_plugins.blackbox._variation import VariationKernel

Batch = Annotated[int, Range(1, 4096)]
_ROOM = 512


class _Batched(sbls.SetNeighborhood):
    elements: tuple[sbls.ElementNeighborhood | str, ...] = ()
    batch: Batch = 1

    def _brood(self, run: Run) -> Brood:
        walks = [run.start_element(element) for element in self.elements or moves_for(run.problem)]
        return Brood(run, walks, max(self.batch, _ROOM))


class AnnealedChains(_Batched):
    """One step of several annealing chains, each under its own weights. All they try is offered.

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
        return ChainsKernel(run, self._brood(run), self.hot, self.until, self.batch)


class AdaptiveVariation(_Batched):
    """Children of members: by a move, a move that lately succeeded, several moves, or crossover.

    Operators are drawn by how often their children have lately joined the set.

    Attributes:
        elements: The element neighborhoods; by default all that need only the domain.
        batch: The fewest children in a step. It makes more as the evaluations add up.
    """

    name = "adaptive-variation"

    def start(self, run: Run) -> VariationKernel:
        return VariationKernel(run, self._brood(run), self.batch)
