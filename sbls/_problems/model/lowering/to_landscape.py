"""Expressions over bits as the terms of a landscape.

Sums, products and logic are multiplied out. Any other function of a few bits becomes a truth table.
"""

import operator
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.graph import operations
from sbls._problems.landscape import LandscapeBuilder
from sbls._problems.landscape.parts import Products
from sbls._problems.model.lowering.requirements import Requirement
from sbls._problems.model.operands import Unsuited
from sbls._problems.model.polynomials import algebra
from sbls._problems.model.polynomials.arrays import Polynomials
from sbls._problems.model.polynomials.tables import TableStore
from sbls._problems.model.step import BIT, Step, positions, rows, tested_bit, trace

_TABULATED_VARIABLES = 6  # a function of more bits is quicker as a graph than as a table
_TABULATED_OPERANDS = 64  # and so is the maximum of more values
_TERMS_OF_RUNNING_SUMS = 1 << 23  # they grow with the square of the length, but not in a graph
# A recurrence such as s = 0.9 * s + x[i] - 0.1 * s repeats its terms, so they are merged once it
# has this many, and a sum has been used twice so often.
_TERMS_BEFORE_MERGING = 1 << 16
_REUSES_BEFORE_MERGING = 8


def add_terms(
    builder: LandscapeBuilder,
    objectives: Sequence[tuple[str, bool, Step]],
    requirements: Sequence[Requirement],
) -> None:
    """State a model in ``builder``. Raises Unsuited if it is no landscape of a fitting size."""
    tables = TableStore()
    roots = [*(e for _, _, e in objectives), *(r.expression for r in requirements)]
    expanded = _expand(roots, tables)
    for (name, maximize, _), polynomials in zip(objectives, expanded, strict=False):
        _add(builder, builder.objectives([maximize], [name]), polynomials, tables)
    for requirement, polynomials in zip(requirements, expanded[len(objectives) :], strict=True):
        names, (lower, upper) = requirement.names(), requirement.bounds()
        clauses = polynomials.boolean and (lower == 1).all() and (upper >= 1).all()
        if not (
            clauses and _add_as_clauses(builder, polynomials.negated().plain_terms(tables), names)
        ):
            _add(builder, builder.constraints(lower, upper, names), polynomials, tables)


def _add(
    builder: LandscapeBuilder, targets: Array, polynomials: Polynomials, tables: TableStore
) -> None:
    terms, groups = tables.split(polynomials.terms())
    builder.products(targets[terms.targets], terms.start, terms.literals, terms.values)
    for elements, variables, entries in groups:
        order = np.argsort(elements, kind="stable")
        for part in np.split(order, np.flatnonzero(np.diff(elements[order])) + 1):
            builder.tables(targets[elements[part[0]]], variables[part], entries[part, :, None])


def _add_as_clauses(builder: LandscapeBuilder, opposites: Products, names: list[str]) -> bool:
    """If what each element forbids is one product of literals, add it as clauses."""
    forbidden = algebra.in_order(algebra.tidy(opposites))
    single = np.array_equal(forbidden.targets, np.arange(len(names)))
    if not single or (forbidden.values != 1).any():
        return False
    builder.clauses(forbidden.start, forbidden.literals ^ 1, names)
    return True


def _is_out_of_reach(step: Step) -> bool:
    """Whether a step can't be expanded, whatever its operands. Knowing it first saves the rest."""
    if step._operation == "reduce" and step._payload[0] in ("maximum", "minimum"):
        return step._operands[0].size > step.size * _TABULATED_OPERANDS
    if step._operation == "scan":
        return step._payload != "add" or step.size * step.shape[-1] > _TERMS_OF_RUNNING_SUMS
    return step._operation in ("select", "group", "order")


def _expand(roots: Sequence[Step], tables: TableStore) -> list[Polynomials]:
    steps, uses = trace(roots)
    if any(map(_is_out_of_reach, steps)):
        raise Unsuited
    expansion = _Expansion(tables)
    found: dict[int, Polynomials] = {}
    for step in steps:
        operands = []
        for each in step._operands:
            uses[each._serial] -= 1
            operands.append(found[each._serial] if uses[each._serial] else found.pop(each._serial))
            if type(operands[-1].content) is tuple and each._read_at < step._serial:
                operands[-1].terms()
            if operands[-1].literals is None and each._indexed_at < step._serial:
                operands[-1].index()
        made = getattr(expansion, f"_{step._operation}", expansion._any)(step, *operands)
        if uses[step._serial] > 1 and made.literals is None:
            made.reuses += 1
            if made.reuses > _REUSES_BEFORE_MERGING and made.count > _TERMS_BEFORE_MERGING:
                made = made.merged(tables)
        found[step._serial] = made
    return [found[root._serial] for root in roots]


class _Expansion:
    """A method for each operation, which takes the step and its operands' polynomials."""

    def __init__(self, tables: TableStore) -> None:
        self.tables = tables

    def _terms(self, step: Step) -> Polynomials:
        return step._payload  # type: ignore[no-any-return]

    def _variables(self, step: Step) -> Polynomials:
        return Polynomials.of_literals(step._payload * 2)

    def _constant(self, step: Step) -> Polynomials:
        return Polynomials.of_numbers(step._payload)

    def _pick(self, step: Step, a: Polynomials) -> Polynomials:
        return a.pick(step._payload)

    def _join(self, step: Step, *parts: Polynomials) -> Polynomials:
        return Polynomials.join(parts)

    def _add(self, step: Step, a: Polynomials, b: Polynomials) -> Polynomials:
        return a.plus(b, step.shape)

    def _scale(self, step: Step, a: Polynomials) -> Polynomials:
        return a.scaled(step._payload, step.shape)

    def _shrink(self, step: Step, a: Polynomials) -> Polynomials:
        return a.scaled(step._payload, step.shape, operator.truediv)

    def _linear(self, step: Step, a: Polynomials) -> Polynomials:
        return a.combine(step.shape, *step._payload)

    def _multiply(self, step: Step, a: Polynomials, b: Polynomials) -> Polynomials:
        return a.times(b, step.shape, self.tables)

    _and = _multiply

    def _not(self, step: Step, a: Polynomials) -> Polynomials:
        return a.negated()

    def _or(self, step: Step, a: Polynomials, b: Polynomials) -> Polynomials:
        return self._and(step, a.negated(), b.negated()).negated()

    def _xor(self, step: Step, a: Polynomials, b: Polynomials) -> Polynomials:
        shape = step.shape
        one = a.plus(b, shape).plus(self._and(step, a, b).scaled(-2.0, shape), shape)
        one.boolean = a.boolean and b.boolean
        return one

    def _where(self, step: Step, test: Polynomials, *branches: Polynomials) -> Polynomials:
        a, b = (
            condition.scaled(np.asarray(branch._payload, float), step.shape)
            if branch._is_constant
            else self._multiply(step, condition, polynomials)
            for condition, branch, polynomials in zip(
                (test, test.negated()), step._operands[1:], branches, strict=True
            )
        )
        return a.plus(b, step.shape)

    def _reduce(self, step: Step, a: Polynomials) -> Polynomials:
        name, axes = step._payload
        if name == "add":
            return a.sum(axes, step.shape)
        if name == "logical_or":
            return a.negated().product(axes, step.shape, self.tables).negated()
        if name in ("multiply", "logical_and"):
            return a.product(axes, step.shape, self.tables)
        reduced = rows(positions(a.shape), axes)
        columns = [a.pick(column.reshape(step.shape)) for column in reduced.T]
        return self._tabulated(step, columns, lambda *values: getattr(np, name).reduce(values))

    def _scan(self, step: Step, a: Polynomials) -> Polynomials:
        length = step.shape[-1]
        algebra.check_count(a.count * length, _TERMS_OF_RUNNING_SUMS)
        firsts = np.arange(0, step.size, max(length, 1))[:, None]
        new, old = ((firsts + places).ravel() for places in np.tril_indices(length))
        return a.combine(step.shape, new, old, np.ones(len(new)))

    def _table(self, step: Step, scope: Polynomials) -> Polynomials:
        assert scope.literals is not None
        states = step._payload.shape[-1]
        algebra.check_count(step.size * states)
        values = np.broadcast_to(step._payload, (*step.shape, states)).reshape(-1, states)
        stand_ins = self.tables.add(scope.literals.reshape(-1, scope.shape[-1]), values)
        return scope.like(step.shape, algebra.from_literals(stand_ins[:, None]))

    def _lookup(self, step: Step, *indices: Polynomials) -> Polynomials:
        def entries(*places: Floats) -> Any:
            whole = tuple(np.clip(each, 0, step._payload.size).astype(np.intp) for each in places)
            return step._payload.ravel()[
                np.ravel_multi_index(whole, step._payload.shape, mode="clip")
            ]

        return self._tabulated(step, indices, entries)

    def _any(self, step: Step, *operands: Polynomials) -> Polynomials:
        if (wanted := tested_bit(step)) is not None:
            return operands[0] if wanted else operands[0].negated()
        of_bits = all(each._kind <= BIT for each in step._operands)
        if of_bits and step._operation in ("equal", "not_equal"):
            differ = self._xor(step, *operands)
            return differ.negated() if step._operation == "equal" else differ
        if step._operation == "between":
            return self._tabulated(step, operands, lambda e, low, high: (low <= e) & (e <= high))
        return self._tabulated(step, operands, lambda *v: operations.apply(step._operation, *v))

    def _tabulated(self, step: Step, operands: Sequence[Polynomials], function: Any) -> Polynomials:
        """An element-wise function, as a table of the few bits that each element depends on."""
        parts = [each.spread(step.shape).plain_terms(self.tables) for each in operands]
        variables, tables = algebra.tabulate(parts, step.size, _TABULATED_VARIABLES)
        with np.errstate(all="ignore"):
            values = np.asarray(function(*tables), np.float64)
        counts, blocks = (variables >= 0).sum(axis=1), []
        for count in np.unique(counts).tolist():
            own = np.flatnonzero(counts == count).astype(np.int32)
            terms = self._from_tables(2 * variables[own, :count], values[own, : 1 << count])
            blocks.append(replace(terms, targets=own[terms.targets]))
        terms = Products.join(blocks)
        return Polynomials(step.shape, terms, len(terms.values))

    def _from_tables(self, literals: Array, values: Floats) -> Products:
        """An element for each row. Up to two literals give plain terms."""
        count = literals.shape[1]
        if count > 2:
            return algebra.from_literals(self.tables.add(literals, values)[:, None])
        blocks = []
        for state in range(1 << count):
            # Inclusion and exclusion over the states below it give a product's coefficient.
            signs = [(-1) ** (state ^ s).bit_count() * (s & state == s) for s in range(1 << count)]
            terms = algebra.from_literals(literals[:, [k for k in range(count) if state >> k & 1]])
            coefficients = values @ signs
            blocks.append(replace(terms, values=coefficients).where(coefficients != 0))
        return Products.join(blocks)
