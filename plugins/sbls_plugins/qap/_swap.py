"""The swap neighborhood of the quadratic assignment problem."""

import sbls
from sbls.plugin import Run
from sbls_plugins.qap._layout import Layout
from sbls_plugins.qap._problem import QuadraticAssignment
from sbls_plugins.qap._walk import SwapWalk


class QapSwap(sbls.ElementNeighborhood):
    """Swap the places of two facilities, with Taillard's O(n^2) update of all swaps' costs.

    Two facilities with the same flows are not swapped, as that would change no cost.
    """

    name = "qap-swap"

    def suits(self, problem: sbls.Problem) -> float:
        return 50 if isinstance(problem, QuadraticAssignment) else 0

    def bind(self, problem: sbls.Problem) -> Layout:
        if not isinstance(problem, QuadraticAssignment):
            raise self.refuse(
                f"it needs a quadratic assignment problem, not {problem!r}; "
                "'swap' works on any problem over permutations"
            )
        return Layout(problem._grid)

    def start(self, run: Run) -> SwapWalk:
        return SwapWalk(run, run.tables(self))
