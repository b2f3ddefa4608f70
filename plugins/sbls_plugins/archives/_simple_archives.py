"""The sorted archive and the list archive."""

import sbls
from sbls.plugin import Run
from sbls_plugins.archives._simple import ListKernel, SortedKernel


class SortedArchive(sbls.Archive):
    """Points in order, for one or two objectives: O(log n) a query."""

    name = "sorted"

    def suits(self, problem: sbls.Problem) -> float:
        return 50 if problem.n_objectives <= 2 else 0

    def bind(self, problem: sbls.Problem) -> None:
        if problem.n_objectives > 2:
            raise self.refuse("it holds at most two objectives; use 'nd-tree'")

    def start(self, run: Run) -> SortedKernel:
        return SortedKernel(run)


class ListArchive(sbls.Archive):
    """A plain list, for any number of objectives: O(n) a query."""

    name = "list"

    def suits(self, problem: sbls.Problem) -> float:
        return 1

    def start(self, run: Run) -> ListKernel:
        return ListKernel(run)
