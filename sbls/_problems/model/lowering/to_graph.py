"""Expressions as the cells of a graph."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from sbls._base.types import Array
from sbls._problems.graph import nodes
from sbls._problems.graph.program import Graph
from sbls._problems.landscape.parts import Products
from sbls._problems.model.lowering.draft import LINEAR, TABLE, Draft
from sbls._problems.model.polynomials.algebra import Term
from sbls._problems.model.step import Step, rows, tested_bit, trace

_MAPS = {"and": "minimum", "or": "maximum", "xor": "not_equal"}
_SWAPPED = {"greater": "less", "greater_equal": "less_equal"}
_REDUCTIONS: dict[str, Any] = {"logical_and": "minimum", "logical_or": "maximum"}


def to_graph(roots: Sequence[Step]) -> tuple[Graph, Array]:
    """A graph, and in it the cells of the elements of ``roots``, one array after another."""
    writer = _Writer(Draft(roots[0]._store.nodes))
    cells: dict[int, Any] = {}
    for step in trace(roots)[0]:
        cells[step._serial] = writer.write(step, *[cells[e._serial] for e in step._operands])
    return writer.draft.finish(np.concatenate([cells[e._serial] for e in roots], axis=None))


def _columns(transposed: Array) -> Array:
    return np.ascontiguousarray(transposed.T)


class _Writer:
    """Adds each step to a draft. An array's cells are in its shape; a single one is a number."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._tables: dict[int, int] = {}  # by the serial of an array that is indexed
        self._polynomials: dict[int, int] = {}  # by identity

    def write(self, step: Step, *operands: Any) -> Any:
        if not step.size:
            return np.empty(step.shape, np.int32)
        if (wanted := tested_bit(step)) is not None:
            return operands[0] if wanted else self._not(step, operands[0])
        own = getattr(self, f"_{step._operation}", None)
        return own(step, *operands) if own else self._map(step._operation, step, *operands)

    def _each(self, family: int, step: Step, operands: Sequence[Any], *linear: Any) -> Any:
        """A cell for each element, which reads that element of each operand."""
        if not step.shape:
            return self.draft.add_one(family, operands, *linear)
        inputs = np.empty((*step.shape, len(operands)), np.int32)
        for place, operand in enumerate(operands):
            inputs[..., place] = operand
        if linear:
            linear = (np.stack(np.broadcast_arrays(*linear[0]), axis=-1), *linear[1:])
        cells = self.draft.add(family, len(operands), inputs, *linear, count=step.size)
        return cells.reshape(step.shape)

    def _map(self, operation: str, step: Step, *operands: Any) -> Any:
        if operation in _SWAPPED:
            operation, operands = _SWAPPED[operation], operands[::-1]
        return self._each(self._map_family(_MAPS.get(operation, operation)), step, operands)

    def _map_family(self, name: str) -> int:
        return self.draft.family(name, lambda rows, _: [nodes.Map(_columns(rows), name)])

    def _numbers(self, values: Any) -> Any:
        if not np.ndim(values):
            return self.draft.add_one(LINEAR, (), (), float(values))
        distinct, which = np.unique(values, return_inverse=True)
        cells = self.draft.add(LINEAR, 0, np.empty(0), offsets=distinct, count=len(distinct))
        return cells[which].reshape(values.shape)

    def _variables(self, step: Step) -> Any:
        return step._payload[()]

    def _constant(self, step: Step) -> Any:
        return self._numbers(step._payload)

    def _terms(self, step: Step) -> Any:
        pending, cells = [step._payload], self._polynomials
        while pending:  # a sum's parts come before it, each once
            content = pending[-1].content
            if type(content) is not tuple:
                cells[id(pending.pop())] = self._listed(content)
            elif unwritten := [part for part in content if id(part) not in cells]:
                pending += unwritten
            else:
                cells[id(pending.pop())] = self.draft.add_one(
                    LINEAR, [cells[id(e)] for e in content]
                )
        return cells[id(step._payload)]

    def _listed(self, terms: Products | list[Term]) -> int:
        if isinstance(terms, Products):
            literals = np.split(terms.literals, terms.start[1:-1])
            terms = [*zip(terms.values.tolist(), map(tuple, literals), strict=False)]
        add, both, products = self.draft.add_one, self._map_family("minimum"), []
        for _, term in terms:
            factors = [add(LINEAR, [e >> 1], [-1.0], 1) if e & 1 else e >> 1 for e in term]
            products.append(
                functools.reduce(lambda *pair: add(both, pair), factors or [add(LINEAR, (), (), 1)])
            )
        return add(LINEAR, products, [value for value, _ in terms])

    def _pick(self, step: Step, cells: Any) -> Any:
        return np.asarray(cells).flat[step._payload]

    def _join(self, step: Step, *parts: Any) -> Any:
        return np.concatenate(parts, axis=None)

    def _add(self, step: Step, *operands: Any) -> Any:
        return self._each(LINEAR, step, operands)

    def _scale(self, step: Step, cells: Any) -> Any:
        return self._each(LINEAR, step, [cells], [step._payload])

    def _not(self, step: Step, cells: Any) -> Any:
        return self._each(LINEAR, step, [cells], [-1.0], 1.0)

    def _shrink(self, step: Step, cells: Any) -> Any:
        return self._map("divide", step, cells, self._numbers(step._payload))

    def _between(self, step: Step, cells: Any, low: Any, high: Any) -> Any:
        sides = (self._map("less_equal", step, *pair) for pair in ((low, cells), (cells, high)))
        return self._map("and", step, *sides)

    def _linear(self, step: Step, cells: Array) -> Any:
        new, old, weights = step._payload
        order, lengths = np.argsort(new, kind="stable"), np.bincount(new, minlength=step.size)
        inputs = cells.ravel()[old[order]]
        sums = self.draft.add(LINEAR, lengths, inputs, weights[order], count=step.size)
        return sums.reshape(step.shape)[()]

    def _reduce(self, step: Step, cells: Any) -> Any:
        name, axes = step._payload
        inputs, name = rows(np.asarray(cells), axes), _REDUCTIONS.get(name, name)
        family = LINEAR
        if name != "add" and inputs.shape[1] > 1:
            key = "reduce", name, inputs.shape[1]
            family = self.draft.family(key, lambda rows, _: [nodes.Reduce(rows, name)])
        return self.draft.add_rows(family, inputs).reshape(step.shape)[()]

    def _by_row(self, node: Any, step: Step, cells: Array, *fields: Any) -> Any:
        length = step.shape[-1]
        key = node, length, *fields
        family = self.draft.family(key, lambda rows, _: [node(rows, *fields)], length)
        return self.draft.add_rows(family, cells.reshape(-1, length)).reshape(step.shape)

    def _scan(self, step: Step, cells: Array) -> Any:
        return self._by_row(nodes.Scan, step, cells, step._payload)

    def _order(self, step: Step, cells: Array) -> Any:
        return self._by_row(nodes.Order, step, cells)

    def _group(self, step: Step, keys: Array, weights: Array) -> Any:
        size, distinct = step.size, step._payload
        if not len(keys):
            return self._numbers(np.zeros(size))
        family = self.draft.family(
            ("group", len(keys), size, distinct),
            lambda rows, _: [nodes.Group(row.reshape(2, -1), size, distinct) for row in rows],
            size,
        )
        return self.draft.add_rows(family, np.concatenate([keys, weights])[None])[0]

    def _table(self, step: Step, scope: Array) -> Any:
        table, count = step._payload.reshape(-1, step._payload.shape[-1]), scope.shape[-1]
        weights = 2.0 ** np.arange(count)
        states = self.draft.add(LINEAR, count, scope, weights, count=step.size)
        which = self._numbers(np.arange(step.size) % len(table))
        return self._look_up(table, step, [e.reshape(step.shape)[()] for e in (which, states)])

    def _lookup(self, step: Step, *indices: Any) -> Any:
        return self._look_up(step._payload, step, indices)

    def _look_up(self, table: Array, step: Step, indices: Sequence[Any]) -> Any:
        family = self.draft.family(
            ("lookup", id(table)),
            lambda rows, _: [
                nodes.Lookup(_columns(rows), np.asarray(table, np.float64, order="C"))
            ],
        )
        return self._each(family, step, indices)

    def _select(self, step: Step, cells: Array, *indices: Any) -> Any:
        serial = step._operands[0]._serial
        if serial not in self._tables:
            self._tables[serial] = self.draft.add(TABLE, cells.size, cells, count=1)[0]
        family = self.draft.family(
            ("select", serial),
            lambda rows, table: [nodes.Select(_columns(rows[:, :-1]), table.reshape(cells.shape))],
        )
        return self._each(family, step, [*indices, self._tables[serial]])
