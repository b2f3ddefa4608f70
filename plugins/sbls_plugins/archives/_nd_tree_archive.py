"""The archive for three or more objectives."""

from typing import Any

import sbls
from sbls.plugin import Run
from sbls_plugins.archives._nd_tree import NDTreeKernel


class NDTree(sbls.Archive):
    """A tree whose nodes know their ideal and nadir points (Jaszkiewicz and Lust's ND-tree).

    This one is binary, splits at medians and rebuilds lopsided subtrees, so that no order of
    insertion makes it deep.
    """

    name = "nd-tree"

    def suits(self, problem: sbls.Problem) -> float:
        return 50 if problem.n_objectives >= 3 else 0

    def start(self, run: Run) -> Any:
        return NDTreeKernel(run)
