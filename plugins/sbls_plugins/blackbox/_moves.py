"""Element neighborhoods that need nothing of a problem but its domain."""

from typing import Annotated, ClassVar

import sbls
from sbls.plugin import Range, Run
from sbls_plugins.blackbox import _walks

_BATCH = 32
_BY_DOMAIN = {
    "bits": ("flip", "exchange"),
    "integers": ("reassign", "exchange"),
    "permutations": ("swap", "insert", "reverse"),
}


def moves_for(problem: sbls.Problem) -> tuple[str, ...]:
    """The names of the neighborhoods here that take the problem; the first is the default."""
    return _BY_DOMAIN[problem.domain.kind]


class FullEvaluation(sbls.ElementNeighborhood):
    """Moves whose neighbors are evaluated in full."""

    _walk: ClassVar[type[_walks.FullWalk]]

    batch: Annotated[int, Range(1, 4096)] | None = None

    def suits(self, problem: sbls.Problem) -> float:
        return 1 if moves_for(problem)[0] == self.name else 0

    def bind(self, problem: sbls.Problem) -> None:
        if self.name not in moves_for(problem):
            kinds = " and ".join(kind for kind, names in _BY_DOMAIN.items() if self.name in names)
            others = " or ".join(map(repr, moves_for(problem)))
            raise self.refuse(f"it moves {kinds}, not {problem.domain.kind}; use {others}")

    def start(self, run: Run) -> _walks.FullWalk:
        problem = run.problem
        # A batch may hold neighbors that a search would not have needed, so it must save time.
        in_python = type(problem).evaluator is sbls.Problem.evaluator
        batched = problem.batch if isinstance(problem, sbls.BlackBox) else in_python
        return self._walk(run, self.batch or (_BATCH if batched else 0))


class Flip(FullEvaluation):
    """Flip one bit. Scans evaluate ``batch`` neighbors at a time."""

    name = "flip"
    _walk = _walks.FlipWalk


class Exchange(FullEvaluation):
    """Take 1 from one bit or integer and give it to another, which keeps their sum."""

    name = "exchange"
    _walk = _walks.ExchangeWalk


class Reassign(FullEvaluation):
    """Give one integer any other value or, if it has over 17, add or subtract a power of two."""

    name = "reassign"
    _walk = _walks.ReassignWalk


class Swap(FullEvaluation):
    """Swap two items of a permutation. It suits assignments."""

    name = "swap"
    _walk = _walks.SwapWalk


class Insert(FullEvaluation):
    """Move one item of a permutation to another position. It suits schedules."""

    name = "insert"
    _walk = _walks.InsertWalk


class Reverse(FullEvaluation):
    """Reverse a stretch of a permutation (2-opt). It suits tours."""

    name = "reverse"
    _walk = _walks.ReverseWalk
