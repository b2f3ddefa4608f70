"""The problem that a model becomes when it is neither a landscape nor linear."""

import contextlib
import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.types import Array, Floats
from sbls._problems.graph.colouring import colouring_of
from sbls._problems.graph.draft import Draft
from sbls._problems.graph.forms import Forms
from sbls._problems.graph.fusion import fuse
from sbls._problems.graph.nodes import Computed
from sbls._problems.graph.plan import Plan
from sbls._problems.graph.program import Program
from sbls._problems.graph.propagator import Propagator
from sbls._problems.graph.rewriting import split_by_use, tabulate
from sbls._problems.graph.structure import Structure, structure_of
from sbls._triplet.problem import Problem
from sbls._triplet.run import Run, SetupAbandonedError, clock, setting_up
from sbls.native.graphs import PropagatorKernel

_FRESH_INPUTS = 1 << 23  # what numpy may read to evaluate a result afresh, after the deadline


class _Planned(NamedTuple):
    plan: Plan
    structure: Structure
    clashes: Plan | None = None  # of the constraints, if they are a colouring


class GraphProblem(Problem):
    """A graph of array operations over bits, integers, choices and permutations.

    ``Model.build`` makes it. With ``fused``, its methods use a quicker node for each tour, flow
    shop, quadratic assignment or form, count of clashes, and distance to the nearest site.
    """

    _compact = True

    def __init__(self, program: Program) -> None:
        whole = program.graph.bounds.whole
        super().__init__(
            program.domain,
            program.maximize,
            objective_names=program.objective_names,
            variable_names=program.variable_names,
            constrained=len(program.constraints) > 0,
            integral=bool(whole[program.objectives].all()),
            rounded=not whole.all(),
            name=program.name,
        )
        self.variables = program.variables
        self._program = program
        inputs = sum(node.cells.size for node in program.graph.nodes if isinstance(node, Computed))
        self._fresh_rows = max(_FRESH_INPUTS // (inputs + 1), 8)
        self._plans: dict[bool, _Planned] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_plans": {}}

    def _planned(self, fused: bool) -> _Planned:
        if fused not in self._plans:
            program = split_by_use(self._program)
            draft, forms = Draft(program), Forms(program.graph)
            if fused:
                fuse(draft, forms)
            tabulate(draft, forms)
            plan = Plan(draft)
            structure, clashes = structure_of(draft, forms, plan, fused), None
            if fused and (found := colouring_of(program, forms)):
                clashes, counts = found
                structure = dataclasses.replace(structure, colouring=True, counts_colours=counts)
            self._plans[fused] = _Planned(plan, structure, clashes)
        return self._plans[fused]

    def prepare(self, seconds: float | None, fused: bool = True) -> bool:
        """Make the tables for a search, unless that takes too long. Returns whether they exist."""
        deadline = clock() + (math.inf if seconds is None else seconds)
        with contextlib.suppress(SetupAbandonedError), setting_up(lambda: clock() >= deadline):
            self._planned(fused)
        return fused in self._plans

    def structure(self, fused: bool = True) -> Structure:
        """What a search can know beforehand: arrays, candidate lists, counts and fused nodes."""
        return self._planned(fused).structure

    def propagator(self, run: Run, fused: bool = True) -> PropagatorKernel:
        """A new incremental evaluator for ``run``; see ``sbls/native/graphs.pxd``."""
        return Propagator(run, self._planned(fused).plan)

    def clash_counter(self, run: Run) -> PropagatorKernel:
        """A new evaluator of just the clashes, if the constraints are a colouring."""
        if (plan := self._planned(True).clashes) is None:
            raise ValueError(f"the constraints of {self!r} are not a colouring")
        return Propagator(run, plan)

    def evaluator(self, run: Run) -> PropagatorKernel | None:
        return self.propagator(run) if self.prepare(run.deadline - clock()) else None

    def compute(self, solutions: Array) -> tuple[Floats, Floats]:
        objectives, excess = self._program.evaluate(solutions)
        return objectives, excess.sum(axis=1)

    def broken(self, solution: ArrayLike) -> dict[str, float]:
        excess = self._program.evaluate(self.domain.check(solution))[1].sum(axis=0)
        broken: dict[str, float] = {}
        for row in np.flatnonzero(excess).tolist():
            name = self._program.constraint_names[row]
            broken[name] = broken.get(name, 0) + float(excess[row])
        return broken

    def fingerprint(self) -> str:
        program = self._program
        arrays = [program.objectives, program.constraints, program.lower, program.upper]
        for node in program.graph.nodes:
            parts = (getattr(node, field.name) for field in dataclasses.fields(node))
            arrays += [np.atleast_1d(part) for part in (type(node).__name__, *parts)]
        return self.digest(*arrays)
