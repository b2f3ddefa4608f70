"""Constraints as bounds on expressions, and other ways to state the same bounds."""

import functools
import math
import operator
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sbls._base.types import Array
from sbls._problems.landscape.scaling import TOLERANCE
from sbls._problems.model.expression import Constraint, Expression, call
from sbls._problems.model.lowering.guards import UNBOUNDED
from sbls._problems.model.names import Label, spelt_out
from sbls._problems.model.operands import Shape
from sbls._problems.model.step import BIT, REAL, TRUTH, positions, rows

_OPPOSITES = {"less": "greater_equal", "greater": "less_equal", "equal": "not_equal"}
_OPPOSITES |= {value: key for key, value in _OPPOSITES.items()}
_ROUNDING = 2.0**-48  # the share of a large bound that a sum of floats may be off by
_DEEPEST = 8  # how far below a constraint a maximum is looked for
_MOST_ROWS = 1 << 20  # that indexing by choices may turn into
_MOST_GROWTH = 64  # by how much a sum of two maxima may multiply the rows


@dataclass(frozen=True, eq=False)
class Requirement:
    """``lower <= expression <= upper`` in each element.

    It comes from a constraint of the user's that has ``label`` and ``shape``. ``owners`` has, for
    each element, the position in that constraint; it is None if that is the element's own.
    """

    expression: Expression
    lower: Any
    upper: Any
    label: Label
    shape: Shape
    owners: Array | None = None

    def names(self) -> list[str]:
        """A name for each element."""
        names = spelt_out(self.label, self.shape)
        return names if self.owners is None else [names[k] for k in self.owners.ravel().tolist()]

    def bounds(self) -> tuple[Array, Array]:
        """Both bounds for each element, as vectors."""
        shape = self.expression.shape
        return np.full(shape, self.lower).ravel(), np.full(shape, self.upper).ravel()

    def _owners(self) -> Array:
        return positions(self.shape) if self.owners is None else self.owners


def required(condition: Expression, label: Label) -> Requirement:
    """That each element of a comparison, or of an array of 0 and 1, is true."""
    return Requirement(*_bounded(condition), label, condition.shape)


def _bounded(condition: Expression) -> tuple[Expression, Any, Any]:
    if not isinstance(condition, Constraint):
        return condition, 1.0, np.inf
    if condition._operation == "not_equal":
        left, right = condition._operands
        if left._kind <= BIT and right._kind <= BIT:
            return left.astype(int) + right, 1.0, 1.0
        return condition._pick(condition._positions()), 1.0, np.inf
    expression, lower, upper = condition.expression, condition.lower, condition.upper
    if condition._operation == "less":
        upper = _below(upper, expression)
    elif condition._operation == "greater":
        lower = -_below(-lower, expression)
    return expression, lower, upper


def tolerance(bound: Array) -> Array:
    """By how much a real value may miss each bound."""
    return np.asarray(TOLERANCE + _ROUNDING * np.abs(np.nan_to_num(bound, posinf=0, neginf=0)))


def _below(bound: Array, expression: Expression) -> Array:
    """The bound of ``<=`` that stands for that of ``<``. Reals must clear the tolerance."""
    below = bound - 2 * tolerance(bound) if expression._kind == REAL else np.ceil(bound) - 1
    return np.where(bound == np.inf, UNBOUNDED**2, below)


def separated(requirement: Requirement, kind: int) -> list[Requirement]:
    """With each part of a conjunction required by itself, if the whole is at most of ``kind``."""
    expression = requirement.expression
    if expression._kind > kind or expression._operation == "variables":
        return [requirement]
    lower, upper = requirement.bounds()
    truth = bool(((lower == 1) & (upper >= 1)).all())
    if not truth and not ((lower <= 0) & (upper == 0)).all():
        return [requirement]
    found: list[Requirement] = []
    pending = [(expression, expression._positions().ravel(), requirement._owners().ravel(), truth)]
    while pending:
        part, places, owners, truth = pending.pop()
        if parts := list(_conjuncts(part, places, owners, truth)):
            pending += parts[::-1]
            continue
        if part is expression and not isinstance(part, Constraint):
            return [requirement]
        if not truth and part._operation in _OPPOSITES:
            part, truth = call(getattr(np, _OPPOSITES[part._operation]), *part._operands), True
        bounded, *bounds = _bounded(part) if truth else (part, -np.inf, 0.0)
        low, high = (np.broadcast_to(bound, part.shape).flat[places] for bound in bounds)
        found.append(
            replace(
                requirement, expression=bounded._pick(places), lower=low, upper=high, owners=owners
            )
        )
    return found


def _conjuncts(
    part: Expression, places: Array, owners: Array, truth: bool
) -> Iterator[tuple[Expression, Array, Array, bool]]:
    """What must have which truth value, for ``part`` to have ``truth`` at ``places``."""
    operation, operands = part._operation, part._operands
    if operation == "not":
        yield operands[0], places, owners, not truth
    elif operation == "pick" and operands[0]._kind <= BIT:
        yield operands[0], np.asarray(part._payload).flat[places], owners, truth
    elif operation == ("and" if truth else "or"):
        for each in operands:
            yield each, np.broadcast_to(each._positions(), part.shape).flat[places], owners, truth
    elif operation == "reduce" and part._payload[0] == ("logical_and" if truth else "logical_or"):
        reduced = rows(operands[0]._positions(), part._payload[1])[places]
        yield operands[0], reduced.ravel(), np.repeat(owners, reduced.shape[1]), truth
    elif operation == "join":
        order = np.argsort(places, kind="stable")
        firsts = np.cumsum([0, *(each.size for each in operands)])
        chosen = np.split(order, np.searchsorted(places[order], firsts[1:-1]))
        for each, first, own in zip(operands, firsts, chosen, strict=False):
            yield each, places[own] - first, owners[own], truth


def unfolded(requirement: Requirement, logic: bool) -> Requirement:
    """With a bound on the convex side of a maximum, minimum or absolute value put on each piece.

    ``max(a, b) <= 5`` becomes ``a <= 5`` and ``b <= 5``. With ``logic``, ``&`` and ``|`` count too.
    """
    expression, lower, upper = requirement.expression, requirement.lower, requirement.upper
    truth_value = expression._kind <= BIT
    convex = np.all(lower <= (0 if truth_value else -np.inf))
    if not convex and not np.all(upper >= (1 if truth_value else np.inf)):
        return requirement
    pieces = _pieces(expression, bool(convex), logic, _DEEPEST)
    if pieces is None:
        return requirement
    lower, upper = (
        (-np.inf, np.asarray(upper)[..., None])
        if convex
        else (np.asarray(lower)[..., None], np.inf)
    )
    owners = np.repeat(requirement._owners().ravel(), pieces.shape[-1])
    return replace(requirement, expression=pieces, lower=lower, upper=upper, owners=owners)


def _pieces(e: Expression, convex: bool, logic: bool, depth: int) -> Any:
    """An array whose greatest along the last axis is ``e``, or its least; None if only ``e`` is."""
    operation, operands = e._operation, e._operands
    if not depth or not operands or not e.size or (e._kind <= BIT and not logic):
        return None

    def inner(operand: Expression, turned: bool = False) -> Any:
        return _pieces(operand, convex != turned, logic, depth - 1)

    def filled(operand: Expression, pieces: Any) -> Any:
        pieces = operand[..., None] if pieces is None else pieces
        return pieces._spread(e.shape + pieces.shape[-1:])

    if operation == "reduce":
        operation = {"logical_and": "and", "logical_or": "or"}.get(e._payload[0], e._payload[0])
        reduced = rows(operands[0]._positions(), e._payload[1])
    if operation in (("maximum", "or") if convex else ("minimum", "and")):
        if e._operation != "reduce":
            return np.concatenate([filled(each, inner(each)) for each in _chain(e)], axis=-1)
        pieces = inner(operands[0])
        pieces = operands[0][..., None] if pieces is None else pieces
        return pieces.reshape(operands[0].size, -1)[reduced].reshape(*e.shape, -1)
    if operation in ("and", "or"):  # a & b is max(0, a + b - 1), and a | b is min(1, a + b)
        if e._operation == "reduce":
            count, total = reduced.shape[1], operands[0].sum(e._payload[1])
        else:
            terms = [each.astype(int) for each in _chain(e)]
            count, total = len(terms), functools.reduce(operator.add, terms)
        total = total - (count - 1) if convex else total
        return np.stack([np.full(e.shape, int(not convex)), total], axis=-1)
    if operation == "select" and e._kind <= BIT and operands[0].ndim == 1:
        table, index = operands  # bits[c] is the least of bits[k] + (c != k), and so on
        if index._operation == "variables" and index.size * table.size <= _MOST_ROWS:
            others = 1 - (index[..., None] == np.arange(table.size))
            return (table - others if convex else table + others)._spread((*e.shape, table.size))
    if operation == "absolute" and convex:
        sides = (
            filled(operands[0], inner(operands[0])),
            -filled(operands[0], inner(operands[0], True)),
        )
        return np.concatenate(sides, axis=-1)
    if operation == "pick" and (pieces := inner(operands[0])) is not None:
        return pieces.reshape(operands[0].size, -1)[e._payload]
    if operation == "not" and (pieces := inner(operands[0], True)) is not None:
        return 1 - pieces
    one_sign = operation in ("scale", "shrink") and not np.min(e._payload) < 0 < np.max(e._payload)
    if one_sign and (pieces := inner(operands[0], bool(np.min(e._payload) < 0))) is not None:
        factors = np.asarray(e._payload)[..., None]
        return pieces * factors if operation == "scale" else pieces / factors
    found = [inner(each) for each in operands] if e._operation == "add" else []
    if any(pieces is not None for pieces in found):
        counts = [1 if pieces is None else pieces.shape[-1] for pieces in found]
        sizes = [each.size * count for each, count in zip(operands, counts, strict=True)]
        if e.size * math.prod(counts) <= _MOST_GROWTH * max(e.size, *sizes):
            left, right = map(filled, operands, found)
            left = left.astype(int) if left._kind == TRUTH else left
            return (left[..., None] + right[..., None, :]).reshape(*e.shape, -1)
    return None


def _chain(e: Expression) -> list[Expression]:
    """The operands of ``e``, and of those of them that are the same operation, each once."""
    found, pending, seen = [], [e], set()
    while pending:
        part = pending.pop()
        if part._serial not in seen:
            seen.add(part._serial)
            if part._operation == e._operation:
                pending += part._operands[::-1]
            else:
                found.append(part)
    return found
