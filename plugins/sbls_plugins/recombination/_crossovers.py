"""Set neighborhoods in which children of members join the set."""

from typing import Annotated

import sbls
from sbls.plugin import Fraction, Range, Run
from sbls_plugins.hamming import HammingBall
from sbls_plugins.recombination._partition import PartitionKernel
from sbls_plugins.recombination._uniform import CrossoverKernel


class Crossover(sbls.SetNeighborhood):
    """Uniform crossover of random members, then mutation. Permutations inherit whole cycles.

    Attributes:
        children: How many are made, and evaluated as one batch, in a step.
        rate: The probability that a child has two parents rather than one.
        mutations: The mean number of flips, redraws or swaps in a child.
    """

    name = "crossover"

    children: Annotated[int, Range(1, 100_000)] = 1
    rate: Fraction = 0.9
    mutations: Annotated[float, Range(0)] = 1.0

    def start(self, run: Run) -> CrossoverKernel:
        return CrossoverKernel(run, self.children, self.rate, self.mutations)


class PartitionCrossover(sbls.SetNeighborhood):
    """The best children of two solutions of a landscape, for a whole range of weights.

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
