"""Greedy repair and construction."""

import sbls
from sbls.native.walks import WalkKernel
from sbls.plugin import Run
from sbls_plugins.explorers._climbing import GreedyKernel

_MOST_MOVES = 50_000_000  # each takes 16 bytes in the queue


class Greedy(sbls.Explorer):
    """Mend broken constraints as cheaply as possible, and then take the largest gains.

    On a knapsack it drops the least profitable items for their weight until the rest fit; on a
    covering problem it adds the cheapest sets for what they cover. A step is one move.
    """

    name = "greedy"

    def start_on(self, run: Run, walk: WalkKernel) -> GreedyKernel:
        if walk.size > _MOST_MOVES:
            raise self.refuse(
                f"it ranks every move, and there are {walk.size:,}; use 'climber', or fewer moves, "
                "such as 'hamming-ball' with exchange=False"
            )
        return GreedyKernel(run, walk)
