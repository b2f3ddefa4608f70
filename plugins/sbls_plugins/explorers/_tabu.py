"""Robust tabu search."""

from typing import Annotated

import sbls
from sbls.native.walks import WalkKernel
from sbls.plugin import Count, Range, Run
from sbls_plugins.explorers._stepping import TabuKernel


class TabuSearch(sbls.Explorer):
    """Take the best move that does not undo a recent one (Taillard's robust tabu search).

    A step is one move, and every solution on the way is reported. A forbidden move is allowed if it
    beats the walk's best solution. Violation is penalised, with a weight that adapts.

    Attributes:
        tenure: The least and the most steps for which undoing a move is forbidden. By default they
            follow from the number of variables.
        horizon: A move that makes only what has not been seen for this many steps is forced. 0
            turns that off. By default it is 5 n^2 on permutations, and otherwise off.
    """

    name = "tabu"

    tenure: tuple[Count, Count] | None = None
    horizon: Annotated[int, Range(0, 2**60)] | None = None

    def validate(self) -> None:
        if self.tenure is not None and self.tenure[0] > self.tenure[1]:
            raise sbls.InputError(f"tabu: tenure must be (least, most), not {self.tenure}")

    def start_on(self, run: Run, walk: WalkKernel) -> TabuKernel:
        n, attributes = run.n, walk.attribute_count or walk.size
        if run.problem.domain.kind == "permutations":
            shortest, longest, horizon = 2 + n // 8, 2 * n, 5 * n * n
        else:
            shortest, longest, horizon = 3 + n // 100, 10 + n // 5, 0
        longest = max(min(longest, attributes // 2), 1)
        shortest, longest = self.tenure or (min(shortest, longest), longest)
        horizon = horizon if self.horizon is None else self.horizon
        return TabuKernel(run, walk, shortest, longest, horizon)
