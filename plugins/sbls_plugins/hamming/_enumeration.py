"""Complete enumeration."""

import sbls
from sbls.plugin import Run
from sbls_plugins.hamming._gray import EnumerationKernel
from sbls_plugins.hamming._hamming_ball import HammingBall


class Enumeration(sbls.SetNeighborhood):
    """Try every solution of a small landscape. The search then stops, "exhausted" and exact."""

    name = "enumeration"

    def bind(self, problem: sbls.Problem) -> None:
        if not isinstance(problem, sbls.Landscape) or problem.n > 40:
            raise self.refuse(
                f"it needs a Landscape of at most 40 variables, and this is {problem!r}; "
                "use 'pareto-exploration'"
            )

    def start(self, run: Run) -> EnumerationKernel:
        return EnumerationKernel(run, run.start(HammingBall(exchange=False)))
