"""Set neighborhoods on the linear relaxation: a sweep along the front, and dives into its gaps."""

import warnings
from collections.abc import Mapping

import numpy as np

import sbls
from sbls.native.views import SetView
from sbls.plugin import Array, Count, Floats, Run
from sbls_plugins.linear import _highs
from sbls_plugins.linear._front import Front
from sbls_plugins.linear._program import ForPrograms, Program, program_of
from sbls_plugins.linear._relaxation import Relaxation, Vertex
from sbls_plugins.linear._subproblem import offer

_TURN_WORK = 20_000_000  # nanoseconds: solves in one turn share its set-up
_DRAWS = 12  # random directions, of which the one furthest from those solved is taken
_NEAR_ENOUGH = 0.1  # a gap this large beside the largest is solved first if its basis is nearer
_DIVE_SOLVES = 6  # a dive may cost as much as so many solves


class _Sweep:
    """The directions that a run has solved, and the relaxation's optimum in each."""

    def __init__(self, run: Run, program: Program) -> None:
        self._run, self._program = run, program
        self.directions = self.points = np.empty((0, run.objectives))
        self.unfinished = np.empty(0)  # the direction of a solve that needs more time
        self.ended = False
        run.remember(self, "sweep")

    def add(self, vertex: Vertex) -> None:
        """Note an optimum."""
        program = self._program
        point = vertex.x @ program.gains + program.constants
        self.directions = np.vstack([self.directions, vertex.direction])
        self.points = np.vstack([self.points, point])
        self.unfinished = np.empty(0)
        if vertex.bound == np.inf and len(self.points) <= self._run.objectives:
            name = self._run.problem.objective_names[len(self.points) - 1]
            warnings.warn(
                f"the objective {name!r} seems to be unbounded: give the integers bounds",
                stacklevel=1,
            )

    def ranges(self) -> Floats:
        """How much each objective varies among the optima."""
        spans = np.ptp(self.points, axis=0) if len(self.points) else 0.0
        return np.where(spans > 1e-3 * self._program.rises, spans, self._program.typical)

    def direction(self, ranges: Floats) -> Floats | None:
        """The next weights, or None if the relaxation's front is known."""
        solved, count = self.directions.shape
        if solved < count:
            return np.asarray(np.eye(count)[solved] / ranges)
        if count == 1:
            return None
        tried = self.directions * ranges
        tried /= tried.sum(axis=1, keepdims=True)
        if count == 2:
            direction = self._across_a_gap(tried, self.points / ranges, ranges)
            self.ended = direction is None
            return direction
        draws = self._run.random.dirichlet(np.full(count, 0.7), _DRAWS)
        distances = (np.sqrt(draws) @ np.sqrt(tried).T).max(axis=1)
        return np.asarray(draws[np.argmin(distances)] / ranges)

    def _across_a_gap(self, tried: Floats, points: Floats, ranges: Floats) -> Floats | None:
        order = np.argsort(tried[:, 0], kind="stable")
        weights, sides = tried[order], np.diff(points[order], axis=0)
        # The front between two optima lies in the triangle of their line and their two bounds.
        before, after = -(weights[:-1] * sides).sum(axis=1), (weights[1:] * sides).sum(axis=1)
        open_ = np.flatnonzero(np.minimum(before, after) > 1e-9)
        if not len(open_):
            return None
        areas = (before * after)[open_] / np.diff(weights[:, 0])[open_]
        normals = np.abs(sides[open_[areas >= _NEAR_ENOUGH * areas.max()], ::-1])
        normals /= normals.sum(axis=1, keepdims=True)
        distances = np.abs(normals[:, 0] - tried[-1, 0])
        if self._run.worker:  # so that workers don't all take one course
            distances = self._run.random.random(len(normals))
        return np.asarray(normals[np.argmin(distances)] / ranges)

    def save(self) -> dict[str, Array]:
        return {name: np.array(value) for name, value in vars(self).items() if name[0] != "_"}

    def load(self, state: Mapping[str, Array]) -> None:
        vars(self).update(state, ended=bool(state["ended"]))


class RelaxationSweep(ForPrograms, sbls.SetNeighborhood):
    """Solve the linear relaxation along the front, with HiGHS.

    With two objectives, each direction is at right angles to the widest gap between the optima so
    far (Aneja and Nair, Management Science, 1979). With more, it is far from those tried. An
    optimum is rounded and offered. Its bound gives ``result.gap``, and its prices guide the other
    parts for linear problems.

    Attributes:
        directions: It rests once so many are solved, by all sweeps of the run together.
    """

    name = "relaxation-sweep"

    directions: Count = 4000

    def setup(self) -> None:
        self._program = program_of(self.run)
        self._relaxation = self._program.shared(self.run, Relaxation)
        self._sweep = self._program.shared(self.run, _Sweep)
        self._relaxation.swept = True

    def propose(self, current: SetView) -> bool:
        run, sweep, relaxation = self.run, self._sweep, self._relaxation
        began, until = run.work, run.work + _TURN_WORK
        while run.work < until and not run.should_stop():
            ranges = sweep.ranges()
            direction = None
            if len(sweep.points) < self.directions and not sweep.ended:
                direction = sweep.unfinished if len(sweep.unfinished) else sweep.direction(ranges)
            if direction is None:
                return False
            if run.work == began:
                relaxation.begin()
            work = max(_TURN_WORK, 4 * relaxation.typical_work)
            vertex = relaxation.solve(direction, None, ranges, work)
            if vertex is None:
                sweep.unfinished, sweep.ended = (
                    direction,
                    relaxation.infeasible or relaxation.failed,
                )
                break
            sweep.add(vertex)
            offer(run, self._program, current, vertex.x)
        return True


class Diving(ForPrograms, sbls.SetNeighborhood):
    """Round the relaxation in a gap of the front, a few variables at a time.

    After each rounding HiGHS solves the relaxation again (Berthold, Primal Heuristics for Mixed
    Integer Programs, 2006).
    """

    name = "diving"

    def setup(self) -> None:
        self._program = program_of(self.run)
        self._relaxation = self._program.shared(self.run, Relaxation)

    def propose(self, current: SetView) -> bool:
        run, relaxation = self.run, self._relaxation
        if relaxation.pending:
            return relaxation.wait()
        front = Front(run, self._program, current)
        zone = front.promising(relaxation.cuts)
        if zone is None:
            return False
        relaxation.begin()
        work = max(_highs.turn_work(run), _DIVE_SOLVES * relaxation.typical_work)
        floor = zone.floor if run.random.random() < 0.5 else None
        vertex = relaxation.solve(zone.direction, floor, front.ranges, work)
        if vertex is not None:
            relaxation.release_floors()
            columns = relaxation.dive(vertex, vertex.direction, work)
            if columns is not None:
                offer(run, self._program, current, columns)
        return True
