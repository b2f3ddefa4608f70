"""The problem that a model becomes when it is neither a landscape nor linear."""

import dataclasses

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.types import Array, Floats
from sbls._problems.graph.program import Program
from sbls._triplet.problem import Problem


class GraphProblem(Problem):
    """A graph of array operations over bits, integers, choices and permutations."""

    def __init__(self, program: Program) -> None:
        integral = bool(program.graph.bounds.whole[program.objectives].all())
        super().__init__(
            program.domain,
            program.maximize,
            objective_names=program.objective_names,
            variable_names=program.variable_names,
            constrained=len(program.constraints) > 0,
            integral=integral,
            name=program.name,
        )
        self.variables = program.variables
        self._program = program

    def compute(self, solutions: Array) -> tuple[Floats, Floats]:
        objectives, excess = self._program.evaluate(solutions)
        return objectives, excess.sum(axis=1)

    def broken(self, solution: ArrayLike) -> dict[str, float]:
        excess = self._program.evaluate(self.domain.check(solution))[1].sum(axis=0)
        broken: dict[str, float] = {}
        for row in np.flatnonzero(excess):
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
