"""Element neighborhoods that need nothing of a problem but its domain."""

from typing import Annotated, ClassVar

import numpy as np

import sbls
from sbls.plugin import Range, Run
from sbls_plugins.blackbox import _walks
from sbls_plugins.blackbox._parts import Kind, mask, parts_of, spans, stretches

_BATCH = 32  # neighbors in one call of a batch function: more save calls, and waste evaluations
_NARROW = 16  # an integer with at most this many other values can take any of them in one move


class FullEvaluation(sbls.ElementNeighborhood):
    """Moves whose neighbors are evaluated in full."""

    _kinds: ClassVar[tuple[Kind, ...]]

    batch: Annotated[int, Range(1, 4096)] | None = None

    @classmethod
    def takes(cls, problem: sbls.Problem) -> bool:
        """Whether the problem has variables that it moves."""
        return bool(stretches(problem, *cls._kinds))

    def suits(self, problem: sbls.Problem) -> float:
        mixed = problem.domain.kind == "mixed"
        return 1 if self.name == (AnyMove.name if mixed else moves_for(problem)[0]) else 0

    def bind(self, problem: sbls.Problem) -> None:
        if not self.takes(problem):
            others = " or ".join(map(repr, moves_for(problem)))
            raise self.refuse(
                f"it moves {' and '.join(self._kinds) or 'mixed domains'}, "
                f"not {problem.domain!r:.200}; use {others}"
            )

    def start(self, run: Run) -> _walks.FullWalk:
        return self._walk(run, self.batch or (_BATCH if likes_batches(run.problem) else 0))

    def _walk(self, run: Run, batch: int) -> _walks.FullWalk:
        raise NotImplementedError


class Flip(FullEvaluation):
    """Flip one bit. Scans evaluate ``batch`` neighbors at a time."""

    name = "flip"
    _kinds = ("bits",)

    @classmethod
    def takes(cls, problem: sbls.Problem) -> bool:
        return problem.domain.kind == "bits"

    def _walk(self, run: Run, batch: int) -> _walks.FullWalk:
        return _walks.FlipWalk(run, batch)


class Reassign(FullEvaluation):
    """Give one integer or choice another value.

    An integer that has over 17 values moves by a power of two. In a mixed domain it flips bits too.
    """

    name = "reassign"
    _kinds = ("integers", "choices")

    @classmethod
    def takes(cls, problem: sbls.Problem) -> bool:
        return problem.domain.kind != "bits" and bool(stretches(problem, "bits", *cls._kinds))

    def _walk(self, run: Run, batch: int) -> _walks.FullWalk:
        others = spans(run.problem)
        wide = (others > _NARROW) & mask(run.problem, "integers")
        counts = np.where(wide, 2 * np.frexp(others)[1], others)
        return _walks.ReassignWalk(run, batch, counts * ~mask(run.problem, "permutations"))


class Exchange(FullEvaluation):
    """Take 1 from one bit or integer and give it to another, which keeps their sum."""

    name = "exchange"
    _kinds = ("bits", "integers")

    def _walk(self, run: Run, batch: int) -> _walks.FullWalk:
        places = stretches(run.problem, *self._kinds)
        return _walks.ExchangeWalk(run, batch, places, [1] * len(places))


class Transfer(FullEvaluation):
    """Take a power of two from one integer and give it to another, which keeps their sum."""

    name = "transfer"
    _kinds = ("integers",)

    def _walk(self, run: Run, batch: int) -> _walks.FullWalk:
        others, places, amounts = spans(run.problem), [], []
        for start, size in stretches(run.problem, *self._kinds):
            for power in range(int(others[start : start + size].max()).bit_length()):
                places.append((start, size))
                amounts.append(2**power)
        return _walks.ExchangeWalk(run, batch, places, amounts)


class Swap(FullEvaluation):
    """Swap two items of a permutation, or the values of two choices. It suits assignments."""

    name = "swap"
    _kinds = ("permutations", "choices")

    def _walk(self, run: Run, batch: int) -> _walks.FullWalk:
        return _walks.SwapWalk(run, batch, stretches(run.problem, *self._kinds))


class Insert(FullEvaluation):
    """Move one item of a permutation to another position. It suits schedules."""

    name = "insert"
    _kinds = ("permutations",)

    def _walk(self, run: Run, batch: int) -> _walks.FullWalk:
        return _walks.InsertWalk(run, batch, stretches(run.problem, *self._kinds))


class Reverse(FullEvaluation):
    """Reverse a stretch of a permutation (2-opt). It suits tours."""

    name = "reverse"
    _kinds = ("permutations",)

    def _walk(self, run: Run, batch: int) -> _walks.FullWalk:
        return _walks.ReverseWalk(run, batch, stretches(run.problem, *self._kinds))


class AnyMove(FullEvaluation):
    """Change one part of a mixed domain: reassign a variable, or reorder a permutation."""

    name = "any-move"
    _kinds = ()

    @classmethod
    def takes(cls, problem: sbls.Problem) -> bool:
        return problem.domain.kind == "mixed"

    def _walk(self, run: Run, batch: int) -> _walks.FullWalk:
        kinds = [Reassign] if Reassign.takes(run.problem) else []
        orders = [Swap, Insert] if Insert.takes(run.problem) else []
        return _walks.UnionWalk(run, batch, [kind()._walk(run, 0) for kind in (*kinds, *orders)])


def moves_for(problem: sbls.Problem) -> tuple[str, ...]:
    """The names of the moves that are worth trying on a problem; the first is the default."""
    several = {part.kind for part in parts_of(problem) if part.size > 1}
    wide = "integers" in several and spans(problem)[mask(problem, "integers")].max() > 2
    kinds: list[type[FullEvaluation]] = [Flip, Reassign]
    kinds += [Transfer if wide else Exchange] if several & {"bits", "integers"} else []
    kinds += [Exchange] if wide and "bits" in several else []
    kinds += [Swap] if Insert.takes(problem) or "choices" in several else []
    kinds += [Insert, Reverse]
    return tuple(kind.name for kind in kinds if kind.takes(problem))


def likes_batches(problem: sbls.Problem) -> bool:
    """Whether a batch saves enough time to be worth solutions that a search didn't need."""
    if isinstance(problem, sbls.BlackBox):
        return problem.batch or problem.concurrent
    return type(problem).evaluator is sbls.Problem.evaluator
