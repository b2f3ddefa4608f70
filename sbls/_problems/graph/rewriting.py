"""Rewritings that make any graph quicker to follow. Every cell keeps its number and its value."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from sbls._base.types import Array
from sbls._problems.graph.draft import FEW, Draft, Elementwise, terms_of
from sbls._problems.graph.forms import Forms
from sbls._problems.graph.nodes import Computed, Constant, Linear, Lookup, Map, Node, Reduce
from sbls._problems.graph.program import Graph, Program
from sbls._triplet.run import check_setup

_MOST_PARTS = 8  # of one node; each costs a visit
_FEWEST_INPUTS = 32  # of a node that is worth splitting
_MOST_VALUES = 1 << 16  # of a variable whose functions are tabulated
_OBJECTIVE, _CONSTRAINT, _LONG, _REAL = 1, 2, 4, 8


def split_by_use(program: Program) -> Program:
    """Part what a node computes for the objectives from what it computes for the constraints.

    They can then be judged at different stages. Long and short sums part too, and whole and real.
    """
    graph, parts = program.graph, []
    uses = np.zeros(graph.start[-1], np.uint8)
    uses[program.objectives] |= _OBJECTIVE
    uses[program.constraints] |= _CONSTRAINT
    for node, cells in reversed(list(graph)):
        check_setup()
        keys = uses[cells].copy()
        if isinstance(node, Computed) and len(program.constraints):
            _pass_on(node, keys, uses)
        if not isinstance(node, Elementwise) or node.cells.size < _FEWEST_INPUTS:
            parts.append([node])
            continue
        keys *= len(program.constraints) > 0
        if isinstance(node, Linear):
            long = np.diff(node.start) > FEW
            keys = keys + long * (_LONG + _REAL * ~graph.bounds.whole[cells])
        ends = [0, *(np.flatnonzero(np.diff(keys)) + 1).tolist(), node.size]
        few = 2 < len(ends) <= _MOST_PARTS + 1
        parts.append([_part(node, *pair) for pair in pairwise(ends)] if few else [node])
    split = Graph([node for nodes in reversed(parts) for node in nodes])
    split.bounds = graph.bounds
    return replace(program, graph=split)


def _pass_on(node: Computed, keys: Array, uses: Array) -> None:
    if isinstance(node, Map | Lookup | Linear | Reduce) and keys.min() < keys.max():
        terms = terms_of(node)
        for use in (_OBJECTIVE, _CONSTRAINT):
            uses[terms.cells[keys[terms.targets] & use > 0]] |= use
    else:
        for inputs in node.inputs:
            uses[inputs] |= np.bitwise_or.reduce(keys)


def _part(node: Elementwise, first: int, end: int) -> Node:
    if isinstance(node, Linear):
        terms, start = slice(node.start[first], node.start[end]), node.start[first : end + 1]
        return Linear(
            node.cells[terms], start - start[0], node.weights[terms], node.offsets[first:end]
        )
    cells = node.cells[first:end] if isinstance(node, Reduce) else node.cells[:, first:end]
    return replace(node, cells=cells)


def tabulate(draft: Draft, forms: Forms) -> None:
    """Make one lookup of each node that is one formula of single variables, in several steps.

    If its table is flat, as is that of a guard which always holds, it becomes a constant.
    """
    graph = forms.graph
    for index, (node, cells) in enumerate(graph):
        check_setup()
        variables = forms.first[cells]
        if draft.nodes[index] is not node or node.size < FEW or forms.depth[cells].min() < 2:
            continue
        if (variables != forms.second[cells]).any() or np.ptp(forms.form[cells]):
            continue
        low, high, _ = graph.bounds.at(variables)
        if variables.min() >= 0 and low.min() >= 0 and high.max() < _MOST_VALUES:
            table = np.array(forms.table(cells.start, int(high.max()) + 1))
            flat = Constant(np.full(node.size, table[0]))
            draft.nodes[index] = Lookup(variables[None], table) if np.ptp(table) else flat
