"""The climber."""

import sbls
from sbls.native.walks import WalkKernel
from sbls.plugin import Run
from sbls_plugins.explorers._climbing import ClimberKernel


class Climber(sbls.Explorer):
    """Take improving moves to a local optimum.

    It reports its solution before each move that does not lead to a dominating one.
    A step is one move. It never leaves the feasible region, and outside it never violates more.
    """

    name = "climber"

    def start_on(self, run: Run, walk: WalkKernel) -> ClimberKernel:
        return ClimberKernel(run, walk)
