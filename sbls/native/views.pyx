"""What Python code sees of a set and a walk. Points are maximised."""

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from sbls.native.base cimport address, word
from sbls.native.run cimport EvaluatorKernel
from sbls.native.walks cimport NO_MOVE, ScalarizerKernel

import numpy as np

from sbls._base.errors import InputError


cdef object unpacked(RunState run, const void* solution):
    packed = np.empty((1, run.width), np.uint64)
    memcpy(address(packed, np.uint64), solution, packed.nbytes)
    return run.problem.domain.widen(run.problem.domain.unpack(packed))[0]


cdef object copied(const double* values, int count):
    array = np.empty(count)
    memcpy(address(array, np.float64), values, count * sizeof(double))
    return array


def evaluate(run, packed):
    """The first of some packed solutions, as many as the budget allows, with their values."""
    cdef EvaluatorKernel evaluator = <EvaluatorKernel?> run.evaluator
    packed = np.ascontiguousarray(packed, np.uint64).reshape(-1, evaluator.run.width)
    points = np.empty((len(packed), evaluator.run.objectives))
    violations = np.empty(len(packed))
    cdef int64_t done = evaluator.evaluate(
        <word*> address(packed, np.uint64),
        len(packed),
        <double*> address(points, np.float64),
        <double*> address(violations, np.float64),
    )
    return packed[:done], points[:done], violations[:done]


class Offered(int):
    """How many solutions joined the set.

    Attributes:
        points: The maximised objectives of all that were offered, in order. There are fewer rows
            than solutions if the budget ran out.
        violations: Their violations.
    """


cdef class SetView:
    """The current set. Indices are positions, which change when members join or leave."""

    def __cinit__(self, SolutionSet current not None):
        self.current = current

    def __len__(self):
        return self.current.size

    @property
    def points(self):
        """A row of maximised objectives for each member."""
        return self.current.values()[0]

    @property
    def violations(self):
        """Each member's violation."""
        return self.current.values()[1]

    @property
    def solutions(self):
        """A row for each member."""
        domain = self.current.run.problem.domain
        return domain.widen(domain.unpack(self.current.export()["packed"]))

    def solution(self, int index):
        """One member."""
        if not 0 <= index < self.current.size:
            raise IndexError(f"no member {index} in a set of {self.current.size}")
        return unpacked(self.current.run, self.current.solution(self.current.members[index]))

    def offer(self, solutions, points=None, violations=None):
        """Offer solutions, and return how many joined: an int with ``points`` and ``violations``.

        They are evaluated, as far as the budget allows, unless their points are given.
        """
        run = self.current.run
        packed = run.problem.domain.pack(run.problem.domain.check(solutions))
        if points is None:
            packed, points, violations = evaluate(run, packed)
        else:
            points = np.array(points, np.float64, order="C", ndmin=2)
            violations = np.zeros(len(packed)) if violations is None else violations
            violations = np.array(violations, np.float64, ndmin=1)
            run.brought += len(packed)
        offered = Offered(self.current.adopt(packed, points, violations))
        offered.points, offered.violations = points, violations
        return offered

    def remove(self, indices):
        """Remove members. A proposal that leaves too few for the space is rejected."""
        if np.size(indices):
            for position in np.unique(np.arange(self.current.size)[indices])[::-1].tolist():
                self.current.remove(self.current.members[<int> position])


cdef class WalkView:
    """A solution that walks an element neighborhood."""

    def __cinit__(self, WalkKernel walk not None):
        self.walk = walk

    cdef int _ready(self) except -1:
        if self.walk.goal is None:
            raise InputError("the walk stands nowhere yet: call go(solution) first")
        return 0

    cdef int _check(self, move) except -1:
        if not 0 <= move < self.walk.size:
            raise IndexError(f"no move {move} among {self.walk.size}")
        return self._ready()

    @property
    def moves(self):
        """How many moves there are. Not all of them apply to every solution."""
        return self.walk.size

    @property
    def solution(self):
        """Where it stands."""
        return unpacked(self.walk.run, self.walk.current.cursor)

    @property
    def point(self):
        """The maximised objectives where it stands."""
        return copied(self.walk.point, self.walk.run.objectives)

    @property
    def violation(self):
        """The violation where it stands."""
        return self.walk.violation

    def go(self, solution, weights=None):
        """Stand at a solution, aimed at a weighted sum. Returns False if the run has stopped."""
        run = self.walk.run
        packed = run.problem.domain.pack(run.problem.domain.check(solution))
        if len(packed) != 1:
            raise InputError(f"go takes one solution, not {len(packed)}")
        if self.walk.run.stopped(0):
            return False
        self.walk.load(<word*> address(packed, np.uint64), NULL, 0)
        if weights is None and self.walk.goal is not None:
            self.walk.aim(self.walk.goal)
        else:
            self.aim(np.ones(run.objectives) if weights is None else weights)
        return True

    def aim(self, weights):
        """Aim at another weighted sum."""
        cdef double[::1] direction = np.array(weights, np.float64, ndmin=1)
        if len(direction) != self.walk.run.objectives or not np.isfinite(direction).all():
            raise InputError(f"weights must be {self.walk.run.objectives} finite numbers")
        cdef ScalarizerKernel goal = ScalarizerKernel(self.walk.run)
        goal.aim(self.walk.current, &direction[0])
        self.walk.aim(goal)

    def score(self, point, double violation=0):
        """The merit of a point in the walk's direction: higher is better."""
        self._ready()
        cdef double[::1] values = np.array(point, np.float64).reshape(self.walk.run.objectives)
        return self.walk.merit(&values[0], violation)

    def peek(self, move):
        """A neighbor's (point, violation); None if the move doesn't apply or the run stopped."""
        self._check(move)
        cdef double violation
        if self.walk.run.stopped(1000) or not self.walk.peek(move, self.walk.candidate, &violation):
            return None
        return copied(self.walk.candidate, self.walk.run.objectives), violation

    def neighbor(self, move):
        """The solution that a move leads to, or None if it doesn't apply. It costs nothing."""
        self._check(move)
        self.walk.current.hold()
        solution = self.solution if self.walk.write(move) else None
        self.walk.current.rewind()
        return solution

    def apply(self, move):
        """Take a move, and return whether it applies."""
        if self.neighbor(move) is None:
            return False
        self.walk.apply(move)
        return True

    def random_move(self):
        """A random move, or None if there is none."""
        self._ready()
        return _or_none(self.walk.random_move())

    def improving_move(self):
        """A random move that raises the merit, or None."""
        self._ready()
        cdef bint strong
        return None if self.walk.run.stopped(1000) else _or_none(self.walk.improving_move(&strong))

    def best_move(self):
        """The move of highest merit, or None."""
        self._ready()
        return None if self.walk.run.stopped(1000) else _or_none(self.walk.best_move(NULL))

    def report(self):
        """Offer the solution where it stands to the set, and return whether it joined."""
        self._ready()
        return bool(self.walk.report())


cdef object _or_none(int64_t move):
    return None if move == NO_MOVE else move
