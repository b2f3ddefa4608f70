"""Kernels that call a plain Python component, and check what it returns."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

from sbls.native.base cimport address, word
from sbls.native.roles cimport (
    ACCEPT,
    NONE_LEFT,
    REJECT,
    SAMPLED,
    AcceptanceKernel,
    ExplorerKernel,
    IndicatorKernel,
    ReducerKernel,
    SchedulerKernel,
    SetNeighborhoodKernel,
    StartKernel,
)
from sbls.native.run cimport Kernel, RunState
from sbls.native.sets cimport ArchiveKernel, SolutionSet, SpaceKernel
from sbls.native.views cimport SetView, WalkView, copied, unpacked
from sbls.native.walks cimport ScalarizerKernel, WalkKernel

import inspect
import math
import warnings
from collections.abc import Iterable, Iterator, Set

import numpy as np

from sbls._base.errors import InputError
from sbls.native.deltas import DeltaWalk


cdef object _wrong(player, str method, str expected, value):
    return InputError(f"{type(player).__name__}.{method} must return {expected}, not {value!r}")


cdef object _called(Kernel kernel, player):
    """The player, with the clock told that a call to Python is about to take its time."""
    kernel.run.work += 5000
    return player


cdef object _points(RunState run, const double* points, int count):
    return copied(points, count * run.objectives).reshape(count, run.objectives)


cdef object _indices(player, str method, value, int count):
    indices = np.asarray(list(value) if isinstance(value, (Iterator, Set)) else value)
    if indices.dtype == bool and indices.shape == (count,):
        indices = np.flatnonzero(indices)
    if (
        indices.ndim != 1
        or indices.dtype.kind not in "iu"
        or not ((0 <= indices) & (indices < count)).all()
    ):
        raise _wrong(player, method, f"some indices below {count}", value)
    return np.unique(indices)


cdef double _number(player, str method, value) except? -1:
    if not isinstance(value, (int, float, np.number)) or math.isnan(value):
        raise _wrong(player, method, "a number", value)
    return value


cdef object _packed(RunState run, player, str method, solution):
    label = f"the result of {type(player).__name__}.{method}"
    rows = run.problem.domain.check(solution, label)
    if len(rows) != 1:
        raise InputError(f"{label} must be one solution, not {len(rows)}")
    return run.problem.domain.pack(rows)


cdef class _Space(SpaceKernel):
    cdef object player

    def __cinit__(self, run, player):
        self.player = player

    cdef int restore(self, SolutionSet current) except -1 nogil:
        if current.infeasible or not current.additions:
            return 0
        with gil:
            kept = _called(self, self.player).keep(current.values()[0])
            gone = np.ones(current.size, bool)
            gone[_indices(self.player, "keep", kept, current.size)] = False
            SetView(current).remove(np.flatnonzero(gone))
        return 0


cdef class _Archive(ArchiveKernel):
    cdef object player
    cdef set keys

    def __cinit__(self, run, player):
        self.player = player
        self.keys = set()

    cdef int covers(self, const double* point) except -1 nogil:
        with gil:
            return bool(_called(self, self.player).covers(copied(point, self.run.objectives)))

    cdef int insert(self, int key, const double* point) except -1 nogil:
        with gil:
            answer = self.player.insert(key, copied(point, self.run.objectives))
            gone = set(answer) if isinstance(answer, Iterable) else {answer} - {None}
            if not gone <= self.keys or isinstance(answer, (int, np.integer)):
                raise _wrong(self.player, "insert", "a list of keys that were stored", answer)
            self.keys -= gone
            self.keys.add(key)
            for other in gone:
                self.evict(other)
        return 0

    cdef int remove(self, int key, const double* point) except -1 nogil:
        with gil:
            self.keys.discard(key)
            self.player.remove(key, copied(point, self.run.objectives))
        return 0


cdef class _SetNeighborhood(SetNeighborhoodKernel):
    cdef object player

    def __cinit__(self, run, player):
        self.player = player

    cdef int propose(self, SolutionSet current) except -1 nogil:
        with gil:
            more = _called(self, self.player).propose(SetView(current))
            self.run.work += 20_000
            return NONE_LEFT if more is False else SAMPLED


cdef class _Indicator(IndicatorKernel):
    cdef object player

    def __cinit__(self, run, player):
        self.player = player

    cdef double value(self, const double* points, int count) except? -1 nogil:
        with gil:
            value = _called(self, self.player).value(_points(self.run, points, count))
            sign = 1 if getattr(self.player, "maximize", True) else -1
            return sign * _number(self.player, "value", value)


cdef class _Acceptance(AcceptanceKernel):
    cdef object player

    def __cinit__(self, run, player):
        self.player = player

    cdef int decide(
        self, SolutionSet current, double gain, double value, int proposal
    ) except -1 nogil:
        with gil:
            answer = _called(self, self.player).accept(gain)
            if answer is None:
                raise _wrong(self.player, "accept", "True or False", answer)
            return ACCEPT if answer else REJECT


cdef class _Reducer(ReducerKernel):
    cdef object player

    def __cinit__(self, run, player):
        self.player = player

    cdef int select(
        self, const double* points, int count, int size, const double* reference, uint8_t* keep
    ) except -1 nogil:
        memset(keep, 0, count)
        with gil:
            chosen = _called(self, self.player).select(
                _points(self.run, points, count), size, copied(reference, self.run.objectives)
            )
            indices = _indices(self.player, "select", chosen, count)
            if len(indices) != size:
                raise _wrong(self.player, "select", f"{size} different indices", chosen)
            for index in indices.tolist():
                keep[<int> index] = 1
        return 0


cdef class _Walk(WalkKernel):
    cdef object player

    def __cinit__(self, run, player, int64_t size):
        self.player, self.size = player, size

    cdef int write(self, int64_t move) except -1 nogil:
        with gil:
            solution = unpacked(self.run, self.current.cursor)
            solution = _called(self, self.player).neighbor(solution, move)
            if solution is None:
                return False
            packed = _packed(self.run, self.player, "neighbor", solution)
            self.current.move_cursor(<word*> address(packed, np.uint64))
        return True


def _walk(run, player):
    count = player.moves()
    if not isinstance(count, (int, np.integer)) or not 0 <= count < 2**62:
        raise _wrong(player, "moves", "a count", count)
    return (DeltaWalk if _gives_changes(player) else _Walk)(run, player, count)


cdef bint _gives_changes(player) except -1:
    peek = getattr(player, "peek", None)
    if not callable(peek):
        return False
    names = ("state",) * hasattr(player, "make_state") + ("solution", "move")
    try:
        inspect.signature(peek).bind(*names)
    except TypeError:
        name, arguments = type(player).__name__, ", ".join(names)
        warnings.warn(f"{name}.peek is not used, as it can't be called as peek({arguments})")
        return False
    return True


cdef class _Explorer(ExplorerKernel):
    cdef object player

    def __cinit__(self, run, walk, player):
        self.player = player

    cdef int explore(self, int64_t steps) except -1 nogil:
        with gil:
            _called(self, self.player).explore(WalkView(self.walk), steps)
        return 0


cdef class _Scheduler(SchedulerKernel):
    cdef object player

    def __cinit__(self, run, player):
        self.player = player

    cdef int64_t restart(self, int64_t index, SolutionSet current, double* weights) except -1 nogil:
        with gil:
            answer = _called(self, self.player).restart(index)
            try:
                steps, direction = min(int(answer[0]), 2**62), np.array(answer[1], float, ndmin=1)
                valid = steps > 0 and direction.shape == (self.run.objectives,)
                valid = valid and (direction >= 0).all() and 0 < direction.sum() < math.inf
            except (TypeError, ValueError, LookupError, OverflowError):
                valid = False
            if not valid:
                expected = f"(steps above 0, {self.run.objectives} non-negative weights)"
                raise _wrong(self.player, "restart", expected, answer)
            for k in range(self.run.objectives):
                weights[k] = direction[k] / direction.sum()
            return steps


cdef class _Scalarizer(ScalarizerKernel):
    cdef object player

    def __cinit__(self, run, player):
        self.player = player
        self.linear = False

    cdef double score(self, const double* point) except? -1 nogil:
        with gil:
            value = _called(self, self.player).score(
                copied(point, self.run.objectives), copied(self.weights, self.run.objectives)
            )
            return _number(self.player, "score", value)


cdef class _Start(StartKernel):
    cdef object player

    def __cinit__(self, run, player):
        self.player = player

    cdef int place(self, WalkKernel walk, ScalarizerKernel goal) except -1 nogil:
        with gil:
            solution = _called(self, self.player).choose(
                SetView(walk.current), copied(goal.weights, self.run.objectives)
            )
            packed = _packed(self.run, self.player, "choose", solution)
            if self.run.stopped(0):
                return 0
            return walk.load(<word*> address(packed, np.uint64), NULL, 0)


# For each role: the kernel that plays it, and the adapter for anything else.
ADAPTERS = {
    "space": (SpaceKernel, _Space),
    "archive": (ArchiveKernel, _Archive),
    "set-neighborhood": (SetNeighborhoodKernel, _SetNeighborhood),
    "indicator": (IndicatorKernel, _Indicator),
    "acceptance": (AcceptanceKernel, _Acceptance),
    "reducer": (ReducerKernel, _Reducer),
    "element-neighborhood": (WalkKernel, _walk),
    "explorer": (ExplorerKernel, _Explorer),
    "scheduler": (SchedulerKernel, _Scheduler),
    "scalarizer": (ScalarizerKernel, _Scalarizer),
    "start": (StartKernel, _Start),
}
