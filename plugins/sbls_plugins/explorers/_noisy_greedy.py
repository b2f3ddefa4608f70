"""Greedy search with noise."""

import sbls
from sbls.native.walks import WalkKernel
from sbls.plugin import Fraction, Run
from sbls_plugins.explorers._stepping import NoisyGreedyKernel


class NoisyGreedy(sbls.Explorer):
    """Take the best move, or now and then a random one (Algorithm 1 of Legriel et al.).

    A step is one move, and every solution on the way is reported.

    Attributes:
        noise: The probability of a random move (p).
    """

    name = "noisy-greedy"

    noise: Fraction = 0.3

    def start_on(self, run: Run, walk: WalkKernel) -> NoisyGreedyKernel:
        return NoisyGreedyKernel(run, walk, self.noise)
