"""Partition crossover."""

import sbls
from sbls.plugin import Run
from sbls_plugins.hamming import HammingBall
from sbls_plugins.recombination._partition import PartitionKernel


class PartitionCrossover(sbls.SetNeighborhood):
    """Combine the best parts of two solutions of a landscape, for a whole range of weights.

    The variables on which the parents differ fall into parts that share no term, so each part has
    a score vector of its own. Of the 2^q children, the best for given weights takes each part from
    the parent that does better there; turning the weights switches the parts one by one.

    Attributes:
        source: If given, each step first takes a step of this set neighborhood, and the solution at
            which that ends, member or not, is one parent. Otherwise both parents are members.
    """

    name = "partition-crossover"

    source: sbls.SetNeighborhood | str | None = None

    def bind(self, problem: sbls.Problem) -> None:
        if not isinstance(problem, sbls.Landscape):
            raise self.refuse(f"it needs a Landscape, and this is {problem!r}; use 'crossover'")

    def start(self, run: Run) -> PartitionKernel:
        source = self.source and run.start(self.source)
        return PartitionKernel(run, run.start(HammingBall(exchange=False)), source)
