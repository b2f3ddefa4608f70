"""Choosing the problem that a model becomes."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sbls._base.errors import InputError
from sbls._base.types import Array, Floats
from sbls._problems.graph.overflow import guard_overflow
from sbls._problems.graph.problem import GraphProblem
from sbls._problems.graph.program import EXACT, Graph, Program
from sbls._problems.landscape import LandscapeBuilder
from sbls._problems.linear import linear_program
from sbls._problems.model.expression import Expression
from sbls._problems.model.lowering.guards import UNBOUNDED, guarded
from sbls._problems.model.lowering.requirements import Requirement, separated, tolerance, unfolded
from sbls._problems.model.lowering.to_graph import to_graph
from sbls._problems.model.lowering.to_landscape import add_terms
from sbls._problems.model.lowering.to_linear import to_linear
from sbls._problems.model.names import spelt_out
from sbls._problems.model.operands import Unsuited
from sbls._problems.model.step import BIT, REAL, TRUTH
from sbls._problems.model.variables import VariableStore
from sbls._triplet.problem import Problem

Objective = tuple[str, bool, Expression]  # its name, whether it is maximised, and its value
_KINKS = ("maximum", "minimum", "absolute")


def build(
    name: str, objectives: Sequence[Objective], requirements: Sequence[Requirement]
) -> Problem:
    """A landscape if the model is one; else a linear program if it is one; else a graph."""
    store = objectives[0][2]._store
    statement = _made_total(_Statement(name, store, objectives, requirements).separated(TRUTH))
    apart = functools.cache(lambda: statement.separated(BIT))
    for form in _special_forms(statement, apart):
        with contextlib.suppress(Unsuited):
            problem = form()
            break
    else:
        problem = apart().graph_problem()
    problem.variables = store.arrays()
    return problem


def _special_forms(
    statement: "_Statement", apart: Callable[[], "_Statement"]
) -> Iterator[Callable[[], Problem]]:
    if statement.store.all_bits:
        # Logic on bits is first tried whole: then one constraint of the user's is one row.
        yield statement.unfolded(logic=False).landscape
        if apart() is not statement:
            yield apart().unfolded(logic=False).landscape
    if all(block.kind != "permutation" for block in statement.store.blocks):
        yield apart().unfolded(logic=True).linear_program


def _made_total(statement: "_Statement") -> "_Statement":
    """With constraints that rule out each solution in which something has no value."""
    objectives, requirements = statement.objectives, statement.requirements
    beyond = 0.0
    if "infinity" in statement.store.operations:
        sizes = np.abs(statement.bounds())
        beyond = float(sizes[sizes < UNBOUNDED].max(initial=0))
    found = guarded(statement.roots(), beyond)
    if all(
        each.value is root and each.undefined is None
        for each, root in zip(found, statement.roots(), strict=True)
    ):
        return statement
    flags = []
    for (name, _, _), each in zip(objectives, found, strict=False):
        for flag, state in ((each.undefined, "has a value"), (each.infinite, "is finite")):
            if flag is not None:
                flags.append(Requirement(flag, -np.inf, 0.0, f"{name} {state}", ()))
    rest = list(zip(requirements, found[len(objectives) :], strict=True))
    for requirement, each in rest:
        if each.undefined is not None:
            label = [f"{n} has a value" for n in spelt_out(requirement.label, requirement.shape)]
            flags.append(
                replace(
                    requirement, expression=each.undefined, lower=-np.inf, upper=0.0, label=label
                )
            )
    return replace(
        statement,
        objectives=[(n, m, e.value) for (n, m, _), e in zip(objectives, found, strict=False)],
        requirements=[*(replace(r, expression=each.value) for r, each in rest), *flags],
    )


@dataclass(frozen=True)
class _Statement:
    """A model as it stands, and each form that it may take."""

    name: str
    store: VariableStore
    objectives: Sequence[Objective]
    requirements: Sequence[Requirement]

    def _with(self, requirements: list[Requirement]) -> "_Statement":
        if requirements == self.requirements:
            return self  # and so its graph is made only once
        return replace(self, requirements=requirements)

    def separated(self, kind: int) -> "_Statement":
        return self._with([part for each in self.requirements for part in separated(each, kind)])

    def unfolded(self, logic: bool) -> "_Statement":
        if not logic and self.store.operations.isdisjoint(_KINKS):
            return self
        return self._with([unfolded(each, logic) for each in self.requirements])

    @functools.cached_property
    def _graph(self) -> tuple[Graph, Array]:
        return to_graph(self.roots())

    def roots(self) -> list[Expression]:
        return [*(e for _, _, e in self.objectives), *(r.expression for r in self.requirements)]

    def bounds(self) -> Floats:
        """The lower and the upper bounds of all constraints."""
        return np.concatenate([np.empty((2, 0)), *(r.bounds() for r in self.requirements)], axis=1)

    def _described(self) -> dict[str, Any]:
        names, maximize, _ = zip(*self.objectives, strict=True)
        return {
            "maximize": maximize,
            "objective_names": names,
            "variable_names": self.store.names(),
            "name": self.name,
        }

    def _row_names(self, rows: Array) -> list[str]:
        names = [name for each in self.requirements for name in each.names()]
        return [names[row] for row in rows.tolist()]

    def landscape(self) -> Problem:
        builder = LandscapeBuilder(self.store.n)
        add_terms(builder, self.objectives, self.requirements)
        return builder.build(self.name, self.store.names())

    def linear_program(self) -> Problem:
        graph, cells = self._graph
        form, count = to_linear(graph, cells), len(self.objectives)
        costs = np.zeros((count, np.maximum(form.options, 1).sum()))
        of_costs = form.rows < count
        costs[form.rows[of_costs], form.columns[of_costs]] = form.values[of_costs]
        lower, upper = self.bounds() - form.constants[count:]
        rows = form.rows[~of_costs] - count
        kept = (np.bincount(rows, minlength=len(lower)) > 0) | (lower > 0) | (upper < 0)
        return linear_program(
            costs,
            matrix=(form.values[~of_costs], (np.cumsum(kept) - 1)[rows], form.columns[~of_costs]),
            lower=lower[kept],
            upper=upper[kept],
            low=graph.bounds.low[: graph.n],
            high=graph.bounds.high[: graph.n],
            offsets=form.constants[:count],
            options=form.options,
            row_names=self._row_names(np.flatnonzero(kept)),
            **self._described(),
        )

    def graph_problem(self) -> Problem:
        graph, cells = self._graph
        for variable in np.flatnonzero(np.isinf(graph.bounds.at(slice(graph.n)).reach))[:1]:
            names = self.store.names()
            raise InputError(
                f"{names[variable] if names else f'variable {variable}'} needs finite bounds, "
                "since the model is not linear"
            )
        objectives, constraints = np.split(cells, [len(self.objectives)])
        low, high, whole = graph.bounds.at(constraints)
        lower, upper = self.bounds()
        lower, upper = lower - ~whole * tolerance(lower), upper + ~whole * tolerance(upper)
        kept = np.flatnonzero(~(whole & (lower <= low) & (high <= upper)))
        program = Program(
            graph=graph,
            domain=self.store.domain,
            variables=self.store.arrays(),
            objectives=objectives,
            constraints=constraints[kept],
            lower=lower[kept],
            upper=upper[kept],
            constraint_names=self._row_names(kept),
            **self._described(),
        )
        self._check_exact(program, graph, cells)
        return GraphProblem(guard_overflow(program))

    def _check_exact(self, program: Program, graph: Graph, cells: Array) -> None:
        """Refuse whole numbers that are too large to be exact. Bounds can only rule that out."""
        roots = self.roots()
        whole = np.repeat([root._kind < REAL for root in roots], [root.size for root in roots])
        doubtful = np.flatnonzero(whole & ~graph.bounds.whole[cells])
        if len(doubtful):
            samples = program.domain.sample(8, np.random.default_rng(0))
            largest = np.abs(graph.evaluate(samples, cells[doubtful])).max(axis=0)
            names = [*program.objective_names, *(n for r in self.requirements for n in r.names())]
            for place in np.flatnonzero(largest >= EXACT)[:1]:
                raise InputError(
                    f"{names[doubtful[place]]!r} is too large to hold exactly: it reaches "
                    f"{largest[place]:.3g}, and the limit is 2**53 (9e15); state it in larger units"
                )
