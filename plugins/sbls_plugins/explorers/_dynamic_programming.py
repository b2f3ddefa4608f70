"""Dynamic programming along a landscape's terms."""

from typing import Annotated

import sbls
from sbls.native.walks import WalkKernel
from sbls.plugin import Range, Run
from sbls_plugins.explorers._elimination import EliminationKernel, Scopes

_MOST_BYTES = 1e9  # of choices
_SAMPLE = 5000  # the terms by which a width is judged
_NEARLY_EXACT = 0.01  # the share of the variables that a pass may fix


class DynamicProgramming(sbls.Explorer):
    """The best values of many variables at once, by dynamic programming along the terms.

    It is exact on a landscape whose terms form a chain. Where more than ``width`` variables would
    have to be remembered at once, the oldest keeps its value. It maximises the weighted sum,
    whatever the scalarizer. A step is one pass, and counts an evaluation for each variable.

    Attributes:
        width: The time and the memory of a pass double with each one more.
    """

    name = "dynamic-programming"

    width: Annotated[int, Range(1, 12)] = 6

    @staticmethod
    def least_width(problem: sbls.Landscape, most: int) -> int | None:
        """The least width, up to ``most``, at which a pass is nearly exact; or None."""
        scopes = Scopes(problem.terms)
        width = most
        while width and scopes.fixed_share(width, _SAMPLE) <= _NEARLY_EXACT:
            width -= 1
        return width + 1 if width < most else None

    def bind(self, problem: sbls.Problem) -> Scopes:
        if not isinstance(problem, sbls.Landscape) or problem.constrained:
            raise self.refuse("it needs a Landscape without constraints; use 'annealing' or 'tabu'")
        if problem.n * 2**self.width / 8 > _MOST_BYTES:
            raise self.refuse(f"its choices would take over {_MOST_BYTES / 1e9:g} GB; lower width")
        return Scopes(problem.terms)

    def start_on(self, run: Run, walk: WalkKernel) -> EliminationKernel:
        return EliminationKernel(run, walk, run.tables(self), self.width)
