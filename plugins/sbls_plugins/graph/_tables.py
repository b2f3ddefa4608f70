"""Which moves there are for a graph's variables: the tables that its walks share."""

import itertools
import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sbls.plugin import Array, GraphProblem

# The native code has these four lists in the same order.
Kind = IntEnum("Kind", "BIT INTEGER CHOICE PERMUTATION", start=0)
Action = IntEnum(
    "Action",
    "CHANGE SWAP TRANSFER CHAIN TRADE GATHER STRETCH REPAIR REVERSE RELOCATE EXCHANGE",
    start=0,
)
Reach = IntEnum("Reach", "ANYWHERE CLOSE NEAR LINE TIE ABOVE RECALLED SIMILAR", start=0)
Aim = IntEnum("Aim", "RAISED OBJECTIVE CONSTRAINT", start=len(Kind))

_MOST_PAIRS = 1 << 16  # numbered, in one array; beyond that a variable has only some partners
_FEWEST_PARTNERS = 16
_FEW_OPTIONS = 3  # of a choice, among which no recall of good ones is needed
_HARD = 1e6  # the weight of a count that the moves can keep, beside other constraints
_MOST_ATTRIBUTES = 1 << 22
# To join an item and a candidate: an action, a length and a manner, as `join` takes them.
_JOINS = (
    *((Action.REVERSE, 1, manner) for manner in (0, 1)),
    *((Action.RELOCATE, 1, manner) for manner in (0, 1)),
    *((Action.RELOCATE, 2, manner) for manner in range(4)),
    *((Action.RELOCATE, 3, manner) for manner in (0, 3)),
    (Action.SWAP, 1, 0),
)


class _Array(NamedTuple):
    kind: Kind
    start: int
    shape: tuple[int, ...]  # of three axes
    near: Array | None
    breaks: Array | None
    ordered: bool


class _Section(NamedTuple):
    array: int
    action: Action
    width: int
    steps: Array | None = None
    length: int = 1
    manner: int = 0


class Tables:
    """The native forms of these are described in ``_walk.pxd`` and ``_drawing.pxd``."""

    def __init__(self, problem: GraphProblem, fused: bool) -> None:
        self.problem, self.fused, self.structure = problem, fused, problem.structure(fused)
        self.low, self.high = self.structure.low, self.structure.high
        spans = problem.domain.high.astype(np.int64) - problem.domain.low
        self.arrays = [
            _Array(Kind[kind.upper()], start, _three_axes(shape), near, breaks, ordered)
            for kind, start, shape, near, breaks, ordered in self.structure.arrays
        ]
        sizes = [math.prod(array.shape) for array in self.arrays]
        self.array_of = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        self.sections = [
            section
            for index, (array, size) in enumerate(zip(self.arrays, sizes, strict=True))
            if (span := int(spans[array.start : array.start + size].max()))
            for section in _sections(index, array, span)
            if section.width
        ]
        width = max(min(int(spans.max()) + 1, _MOST_ATTRIBUTES // problem.n), 2)
        self.attribute_count = problem.n * width

        kinds = np.repeat([array.kind for array in self.arrays], sizes)
        free = self.low < self.high
        self.pools = [np.flatnonzero((kinds == k) & free).astype(np.int32) for k in Kind]
        self._index_ties()
        aims: list[int] = [kind for kind in Kind if len(self.pools[kind])]
        aims += [Aim.RAISED] * (Kind.BIT in aims or Kind.INTEGER in aims)
        aims += [Aim.OBJECTIVE] + [Aim.CONSTRAINT] * problem.constrained
        wheels = [*map(self._tactics, Kind), [(aim, 0) for aim in aims]]
        self.wheels = [np.array(wheel, np.int32).reshape(-1, 2) for wheel in wheels]

    def _index_ties(self) -> None:
        """A variable that is in a count finds its partners only there."""
        (starts, members), counts = self.structure.ties, self.structure.counts
        ties = np.repeat(np.arange(len(counts), dtype=np.int32), np.diff(starts))
        self.counted = np.bincount(members, counts[ties], len(self.low)) > 0
        kept = (counts[ties] | ~self.counted[members]) & (np.diff(starts)[ties] > 1)
        self.ties = ties[kept][np.argsort(members[kept], kind="stable")]
        sizes = np.bincount(members[kept], minlength=len(self.low))
        self.ties_starts = np.append(0, np.cumsum(sizes)).astype(np.int32)
        # Swaps keep counts that do not overlap, and rectangles those along a matrix's axes.
        matrices = np.array([a.shape[1] > 1 and a.kind != Kind.CHOICE for a in self.arrays])
        keepable = (sizes * self.counted <= 1 + matrices[self.array_of]).all()
        self.scales = self.structure.scales / np.where(self.structure.counting & keepable, _HARD, 1)

    def _tactics(self, kind: Kind) -> list[tuple[int, int]]:
        arrays = [array for array in self.arrays if array.kind == kind]
        if not arrays:
            return []
        near = [Reach.NEAR] * any(array.near is not None for array in arrays)
        if kind == Kind.PERMUTATION:
            actions = Action.CHANGE, Action.SWAP, Action.REVERSE, Action.RELOCATE, Action.EXCHANGE
            reaches = [Reach.ANYWHERE, Reach.CLOSE, *near]
            return [*itertools.product(actions, reaches), (Action.SWAP, Reach.SIMILAR)]
        lined = any(array.shape[1] > 1 for array in arrays)
        reaches = [Reach.ANYWHERE, Reach.CLOSE] + [Reach.LINE] * lined
        reaches += [Reach.TIE] * bool(np.diff(self.ties_starts)[self.pools[kind]].any())
        tactics = [(Action.CHANGE, Reach.ANYWHERE), *((Action.SWAP, reach) for reach in reaches)]
        tactics += [(Action.SWAP if kind == Kind.BIT else Action.CHANGE, reach) for reach in near]
        tactics += [(Action.STRETCH, Reach.ANYWHERE), (Action.STRETCH, Reach.CLOSE)] * lined
        tactics += [(Action.REPAIR, Reach.ANYWHERE)] * self.problem.constrained
        if any(array.ordered for array in arrays):
            tactics += [
                (a, reach) for a in (Action.REVERSE, Action.RELOCATE) for reach in reaches[:2]
            ]
        if kind != Kind.CHOICE and lined:
            tactics += [(Action.STRETCH, Reach.ABOVE)]
        if kind == Kind.INTEGER:
            tactics += [(Action.TRANSFER, reach) for reach in (*reaches, Reach.ABOVE)]
            tactics += [(Action.CHANGE, Reach.CLOSE)]
        elif kind == Kind.CHOICE:
            tactics += [(a, Reach.ANYWHERE) for a in (Action.CHAIN, Action.TRADE, Action.GATHER)]
            if self.high[self.pools[kind]].max(initial=0) > _FEW_OPTIONS:
                tactics += [(a, Reach.RECALLED) for a in (Action.CHANGE, Action.SWAP, Action.CHAIN)]
        return [(int(action), int(reach)) for action, reach in tactics]


def _three_axes(shape: tuple[int, ...]) -> tuple[int, ...]:
    return math.prod(shape[:-2]), *(1, *shape)[-2:]


def _sections(index: int, array: _Array, span: int) -> list[_Section]:
    """The numbered moves of an array whose widest variable has ``span`` + 1 values."""
    steps = _partners(array.shape)
    if array.kind == Kind.PERMUTATION and array.near is not None and len(array.near) == span + 1:
        return [_Section(index, a, array.near.shape[1], None, *rest) for a, *rest in _JOINS]
    if array.kind == Kind.PERMUTATION:
        both = np.union1d(steps, span + 1 - steps).astype(np.int32)
        return [
            _Section(index, Action.SWAP, len(steps), steps),
            _Section(index, Action.RELOCATE, len(both), both, manner=-1),
            _Section(index, Action.REVERSE, len(steps), steps, manner=2),
        ]
    sections = [_Section(index, Action.SWAP, len(steps), steps)]
    if array.kind == Kind.BIT and array.near is not None:
        sections = [_Section(index, Action.SWAP, array.near.shape[1])]
    if array.kind != Kind.INTEGER:
        return [
            _Section(index, Action.CHANGE, 1 if array.kind == Kind.BIT else span + 1),
            *sections,
        ]
    sizes = 2 ** np.arange(min(span.bit_length(), 31), dtype=np.int32)
    sections += [_Section(index, Action.TRANSFER, len(steps), steps, sign) for sign in (1, -1)]
    return [_Section(index, Action.CHANGE, 2 * len(sizes), np.append(sizes, -sizes)), *sections]


def _partners(shape: tuple[int, ...]) -> Array:
    """How far on, round the array, a variable's partners lie. Each pair is met from one side."""
    size = math.prod(shape)
    count = max(_MOST_PAIRS // size, _FEWEST_PARTNERS)
    if size // 2 <= count:
        return np.arange(1, size // 2 + 1, dtype=np.int32)
    few = np.arange(1, count // 4 + 1)
    lines = np.outer([1, shape[2], shape[1] * shape[2]], few).ravel()
    steps = np.union1d(lines, np.linspace(1, size // 2, count // 2).astype(int))
    return steps[steps <= size // 2].astype(np.int32)
