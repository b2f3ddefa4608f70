"""The Hamming ball."""

from typing import Annotated

import sbls
from sbls.plugin import Range, Run
from sbls_plugins.hamming._moves import stored_moves, tabulated
from sbls_plugins.hamming.ball import BallWalk
from sbls_plugins.hamming.tables import BallTables


class HammingBall(sbls.ElementNeighborhood):
    """Flips of up to ``radius`` variables of a landscape, with their scores kept current.

    Only moves that are connected in the co-occurrence graph are stored: any other is a sum of them.

    Attributes:
        radius: The most variables that a move flips (r).
        exchange: Whether clearing any one variable and setting any other is a move too. By default
            it is on a constrained problem.
        memory: The megabytes that the stored moves may take. A larger ball is refused.
    """

    name = "hamming-ball"

    radius: Annotated[int, Range(1, 100)] = 1
    exchange: bool | None = None
    memory: Annotated[float, Range(0, 16_000, above=True)] = 3000

    def suits(self, problem: sbls.Problem) -> float:
        return 50 if isinstance(problem, sbls.Landscape) else 0

    def bind(self, problem: sbls.Problem) -> BallTables | None:
        if self.exchange is not None:
            return None  # start shares the tables of the default
        if not isinstance(problem, sbls.Landscape):
            raise self.refuse(
                f"it needs a Landscape, and this is {problem!r}; leave the element neighborhood "
                "to its default, or use 'flip' on bits and 'swap' on permutations"
            )
        radius = min(self.radius, problem.n)
        if radius == 1:
            return BallTables(problem.terms)
        limit, terms = int(self.memory * 1e6), problem.terms
        # At radius 2 alone, each pair touches all the pairs of both its variables.
        degrees = terms.pair_start[1:] - terms.pair_start[:-1]
        moves = None
        if 8.0 * (degrees * degrees).sum() <= limit:
            terms = tabulated(terms)
            moves = stored_moves(terms, radius, limit)
        if moves is None:
            raise self.refuse(
                f"at radius {self.radius} the stored moves need more than {self.memory:,.0f} MB of "
                "memory; lower radius, or raise memory"
            )
        return BallTables(terms, moves)

    def start(self, run: Run) -> BallWalk:
        exchange = run.problem.constrained if self.exchange is None else self.exchange
        return BallWalk(run, run.tables(self.replace(exchange=None)), exchange)
