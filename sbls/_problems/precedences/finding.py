"""A problem as a disjunctive graph (Roy and Sussmann, 1964), and what else it has."""

import weakref
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sbls._base.types import Array
from sbls._problems.graph.draft import terms_in
from sbls._problems.graph.forms import Forms
from sbls._problems.graph.nodes import Linear, Variable
from sbls._problems.graph.problem import GraphProblem
from sbls._problems.graph.program import Program
from sbls._problems.landscape.parts import offsets
from sbls._problems.linear import IntegerProgram
from sbls._problems.precedences.rules import Rows, Rules, rules_in_formulas, rules_in_rows
from sbls._triplet.domains import Integers
from sbls._triplet.problem import Problem

_LEAST_SPAN = 4  # of a variable that may be a time
# In a larger problem, looking would take seconds.
_MOST_CONSTRAINTS, _MOST_CELLS = 1 << 18, 1 << 22


@dataclass(frozen=True, eq=False)
class Precedences:
    """The constraints that put times in order. Variables are named by their positions.

    Attributes:
        arcs: A row for each rule that always holds: the earlier variable, the later one, and the
            least lag between them. They form no cycle.
        options: Likewise for arcs of which either this one or its reverse must hold. Both are here.
        switches: For each bit that states such a choice: two variables, the bit, and its value if
            the first of the two is the earlier.
        low: For each variable its least value, raised by any constraint on it alone.
        rest: The problem without the constraints that the arcs and options stand for.
    """

    arcs: Array
    options: Array
    switches: Array
    low: Array
    rest: Problem


_found: weakref.WeakKeyDictionary[Problem, Precedences | None] = weakref.WeakKeyDictionary()


def find_precedences(problem: Problem) -> Precedences | None:
    """The order that a model or a linear program puts on its integers, if some must not overlap.

    A formula is recognised by trials, so check a solution with the problem itself.
    """
    if not (isinstance(problem, GraphProblem | IntegerProgram) and problem.constrained):
        return None
    if problem not in _found:
        find = _in_graph if isinstance(problem, GraphProblem) else _in_program
        _found[problem] = find(problem)  # type: ignore[arg-type]
    return _found[problem]


def _times_and_bits(problem: Problem, ordered: Array) -> tuple[Array, Array]:
    low, high = problem.domain.low.astype(np.int64), problem.domain.high.astype(np.int64)
    return ordered & (high - low >= _LEAST_SPAN), ordered & (low == 0) & (high == 1)


def _in_program(problem: IntegerProgram) -> Precedences | None:
    view, lengths = problem.linear(), np.diff(problem.linear().start)
    times, bits = _times_and_bits(problem, view.option[view.option <= 0] < 0)
    if not (times.any() and bits.any()) or len(lengths) > _MOST_CONSTRAINTS:
        return None
    row = np.repeat(np.arange(len(lengths)), lengths)
    rows = Rows(row, view.variable[view.indices], view.values, view.lower, view.upper)
    if not len((rules := rules_in_rows(rows, times, bits)).options):
        return None
    tables, low, kept = _settled(problem, rules, rows, times)
    view = replace(
        view,
        start=offsets(lengths[kept]),
        indices=view.indices[kept[row]],
        values=view.values[kept[row]],
        lower=view.lower[kept],
        upper=view.upper[kept],
    )
    assert isinstance(problem.domain, Integers)
    return Precedences(*tables, low, IntegerProgram(view, problem.domain, problem.maximize))


def _in_graph(problem: GraphProblem) -> Precedences | None:
    program = problem._program
    blocks = [node for node in program.graph.nodes if isinstance(node, Variable)]
    ordered = np.repeat([b.kind in ("integer", "bit") for b in blocks], [b.size for b in blocks])
    times, bits = _times_and_bits(problem, ordered)
    count = len(program.constraints)
    if (
        not times.any()
        or not 1 < count <= _MOST_CONSTRAINTS
        or program.graph.start[-1] > _MOST_CELLS
    ):
        return None
    rows = _linear_rows(program)
    others = np.flatnonzero(np.bincount(rows.row, minlength=count) == 0)
    parts = (
        rules_in_rows(rows, times, bits),
        rules_in_formulas(program, Forms(program.graph), others, times),
    )
    if not len((rules := Rules(*map(np.vstack, zip(*parts, strict=True)))).options):
        return None
    tables, low, kept = _settled(problem, rules, rows, times)
    rest = replace(
        program,
        constraints=program.constraints[kept],
        lower=program.lower[kept],
        upper=program.upper[kept],
        constraint_names=[program.constraint_names[k] for k in np.flatnonzero(kept).tolist()],
    )
    return Precedences(*tables, low, GraphProblem(rest))


def _linear_rows(program: Program) -> Rows:
    """A row for each constraint. It is empty unless that is a weighted sum of variables."""
    graph, cells = program.graph, program.constraints
    alone, constants = np.flatnonzero(cells < graph.n), np.zeros(len(cells))
    entries, owners = [(alone, cells[alone], np.ones(len(alone)))], graph.owners(cells)
    for index in np.unique(owners).tolist():
        if isinstance(node := graph.nodes[index], Linear):
            own = np.flatnonzero(owners == index)
            places, terms = terms_in(node, cells[own] - graph.start[index])
            plain = (np.bincount(places, node.cells[terms] >= graph.n, len(own)) == 0)[places]
            entries.append(
                (own[places[plain]], node.cells[terms[plain]], node.weights[terms[plain]])
            )
            constants[own] = node.offsets[cells[own] - graph.start[index]]
    row, variable, value = map(np.concatenate, zip(*entries, strict=True))
    order = np.argsort(row, kind="stable")
    bounds = program.lower - constants, program.upper - constants
    return Rows(row[order], variable[order], value[order], *bounds)


def _settled(
    problem: Problem, rules: Rules, rows: Rows, times: Array
) -> tuple[tuple[Array, Array, Array], Array, Array]:
    """The tables of ``Precedences``, the least values, and which constraints are left."""
    arcs, options, switches = rules
    for droppable in (lambda lags: lags < 0), (lambda lags: True):  # most cycles are maximum lags
        part = _components(arcs, problem.n, "strong")
        arcs = arcs[~((part[arcs[:, 0]] == part[arcs[:, 1]]) & droppable(arcs[:, 2]))]
    part = _components(np.vstack([arcs, options]), problem.n, "weak")
    arcs = arcs[np.isin(part[arcs[:, 0]], part[options[:, 0]])]  # the others may be no times
    kept = np.ones(len(rows.lower), bool)
    kept[arcs[:, 3]] = kept[options[:, 3]] = False

    alone = (np.bincount(rows.row)[rows.row] == 1) & times[rows.variable] & (rows.value != 0)
    row, variable, value = (each[alone] for each in rows[:3])
    low = problem.domain.low.astype(np.float64)
    np.maximum.at(low, variable, np.where(value > 0, rows.lower[row], rows.upper[row]) / value)
    low = np.minimum(np.ceil(low), problem.domain.high).astype(np.int64)
    return (arcs[:, :3], options[:, :3], switches), low, kept


def _components(arcs: Array, n: int, connection: Literal["weak", "strong"]) -> Array:
    from scipy.sparse import csgraph, csr_array

    matrix = csr_array((np.ones(len(arcs)), tuple(arcs.T[:2].astype(np.int32))), (n, n))
    return np.asarray(csgraph.connected_components(matrix, connection=connection)[1])
