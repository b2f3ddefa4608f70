"""Making expressions total and finite, with flags for where numpy would give no number.

A division by zero, an index out of range and the like get a harmless value, and raise a flag that
follows the value into whatever is made of it, unless ``np.where`` leaves it aside.

An infinite constant, as in ``np.where(open, distance, np.inf).min()``, becomes a number that is far
beyond all it can meet. It may be selected, compared and added to. Other arithmetic raises a flag.
"""

import functools
import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sbls._problems.graph.operations import Bounds
from sbls._problems.graph.overflow import LARGEST_EXPONENT
from sbls._problems.model.expression import Expression, constant
from sbls._problems.model.lowering.to_graph import to_graph
from sbls._problems.model.step import BIT, COMPARISONS, WHOLE, trace

UNBOUNDED = 1e100  # what is taken as the reach of a value without bounds
# The operations that have no value on some operands, and the first of those operands.
_PARTIAL = {"divide": 1, "floor_divide": 1, "remainder": 1, "select": 1}
_PARTIAL |= dict.fromkeys(("power", "sqrt", "log", "exp", "lookup", "group"), 0)
_SELECTING = ("pick", "join", "where", "minimum", "maximum", "absolute", "select")
_WITH_NUMBERS = ("constant", "lookup")
_COMPARING = (*COMPARISONS, "between", "order")


@dataclass(frozen=True)
class Guarded:
    """An expression made total.

    Attributes:
        value: The expression.
        undefined: In its shape, above 0 where it has no value; or None if it always has one.
        infinite: In its shape, whether it stands for an infinity; or None if it never does.
    """

    value: Expression
    undefined: Expression | None = None
    infinite: Expression | None = None


def bounds_of(expressions: Sequence[Expression]) -> Iterator[Bounds]:
    """Bounds on the elements of each of some total expressions, in its shape."""
    graph, cells = to_graph(expressions)
    ends = np.cumsum([each.size for each in expressions])
    for each, own in zip(expressions, np.split(cells, ends), strict=False):
        yield graph.bounds.at(own.reshape(each.shape))


def guarded(roots: Sequence[Expression], beyond: float = 0) -> list[Guarded]:
    """Each of ``roots`` made total. What stands for infinity is also far from ``beyond``."""
    used = roots[0]._store.operations
    if used.isdisjoint([*_PARTIAL, "infinity"]):
        return [Guarded(root) for root in roots]
    steps, uses = trace(roots)
    guard = _Guard(steps, beyond)
    for step in steps:
        guard.visit(step, uses[step._serial] > 1)
    return [guard.result(root) for root in roots]


def _surveyed(steps: list[Expression]) -> dict[int, tuple[frozenset[float], float]]:
    """By identity, each table's signs of infinities and its largest finite size."""
    tables = {id(s._payload): s._payload for s in steps if s._operation in _WITH_NUMBERS}
    return {
        key: (
            frozenset(sign for sign in (-1.0, 1.0) if np.any(table == sign * np.inf)),
            float(np.abs(np.extract(np.isfinite(table), table)).max(initial=0)),
        )
        for key, table in tables.items()
    }


def _infinite_signs(steps: list[Expression], surveys: dict[int, Any]) -> dict[int, Any]:
    """By serial, the signs of the infinities that a step may hold."""
    signs: dict[int, frozenset[float]] = {}
    for step in steps:
        own: frozenset[float] = frozenset()
        if step._operation in _WITH_NUMBERS:
            own = surveys[id(step._payload)][0]
        elif any(each._serial in signs for each in step._operands):
            own = own.union(*(signs.get(each._serial, ()) for each in step._operands))
            if not _passes_infinity(step, len(own) > 1):
                own = frozenset()
            elif step._operation == "absolute":
                own = frozenset([1.0])
            elif step._operation == "scale":
                own = frozenset(sign * step._payload for sign in own)
        if own:
            signs[step._serial] = own
    return signs


def _passes_infinity(step: Expression, both_signs: bool) -> bool:
    if step._operation in ("reduce", "scan"):
        name = step._payload if step._operation == "scan" else step._payload[0]
        return name in ("minimum", "maximum")
    if step._operation == "scale":
        return not np.ndim(step._payload) and abs(step._payload) == 1
    return step._operation in _SELECTING or (step._operation == "add" and not both_signs)


class _Guard:
    """Visits steps in order, and keeps by serial the total form and the flags of each."""

    def __init__(self, steps: list[Expression], beyond: float) -> None:
        self._surveys = _surveyed(steps) if "infinity" in steps[0]._store.operations else {}
        self._signs = _infinite_signs(steps, self._surveys) if self._surveys else {}
        self._values: dict[int, Expression] = {}
        self._flags: dict[int, Expression] = {}
        self._tables: dict[int, Any] = {}
        self._huge = self._choose_huge(steps, beyond) if self._signs else 0.0
        partial = (step for step in steps if step._operation in _PARTIAL)
        risky = [e for step in partial for e in step._operands[_PARTIAL[step._operation] :]]
        self._bounds = self._measure(risky)

    @staticmethod
    def _measure(asked: list[Expression]) -> dict[int, tuple[float, float]]:
        """By serial, the least and the greatest value of any element of each."""
        found = {}
        for e in asked:
            if e._is_constant and e.size:
                found[e._serial] = float(np.min(e._payload)), float(np.max(e._payload))
        others = list({e._serial: e for e in asked if e._serial not in found}.values())
        for e, (low, high, _) in zip(others, bounds_of(others) if others else (), strict=True):
            found[e._serial] = float(low.min(initial=np.inf)), float(high.max(initial=-np.inf))
        return found

    def _choose_huge(self, steps: list[Expression], beyond: float) -> float:
        """A power of two that stays beyond all finite values when they are added to it."""
        touched = [s for s in steps if any(e._serial in self._signs for e in (s, *s._operands))]
        met = [e for s in touched for e in s._operands if e._serial not in self._signs]
        reach = {serial: max(-low, high, 0) for serial, (low, high) in self._measure(met).items()}
        for step in touched:
            own = [reach.get(each._serial, 0) for each in step._operands]
            if step._operation in _WITH_NUMBERS:
                own.append(self._surveys[id(step._payload)][1])
            total = sum(own) if step._operation == "add" else max(own)
            reach[step._serial] = max(total, reach.get(step._serial, 0))
        return 2.0 ** math.ceil(math.log2(4 * min(max(1, beyond, *reach.values()), UNBOUNDED) + 1))

    def _is_infinite(self, original: Expression) -> Any:
        value, signs = self._values.get(original._serial, original), self._signs[original._serial]
        if len(signs) > 1:
            return abs(value) >= self._huge / 2
        return value >= self._huge / 2 if 1 in signs else value <= -self._huge / 2

    def result(self, root: Expression) -> Guarded:
        infinite = self._is_infinite(root) if root._serial in self._signs else None
        return Guarded(
            self._values.get(root._serial, root), self._flags.get(root._serial), infinite
        )

    def visit(self, step: Expression, shared: bool) -> None:
        operation, payload = step._operation, step._payload
        operands: list[Any] = [self._values.get(each._serial, each) for each in step._operands]
        flags = [self._flags.get(each._serial) for each in step._operands]
        if step._serial in self._signs and operation in _WITH_NUMBERS:
            if id(payload) not in self._tables:
                self._tables[id(payload)] = np.clip(payload, -self._huge, self._huge)
            payload = self._tables[id(payload)]
        for place, each in enumerate(step._operands):
            if each._serial not in self._signs or step._serial in self._signs:
                continue
            infinite = self._is_infinite(each)
            if operation not in _COMPARING:
                flags[place] = _either(flags[place], infinite)
            elif not each._is_constant:  # infinities are equal, whatever was added to them
                signed = np.where(operands[place] > 0, self._huge, -self._huge)
                operands[place] = np.where(infinite, signed, operands[place])
        own = self._hazard(step, operands, flags) if operation in _PARTIAL and step.size else None
        if payload is not step._payload or any(map(operator.is_not, operands, step._operands)):
            made = step._step(step.shape, step._kind, operation, *operands, payload=payload)
            self._values[step._serial] = made
        if any(flag is not None for flag in flags):
            own = _either(own, _passed_on(step, operands, flags))
        if own is not None:
            own = np.minimum(own, 1) if shared and own._kind > BIT else own
            self._flags[step._serial] = own._spread(step.shape)

    def _hazard(self, step: Expression, operands: list[Any], flags: list[Any]) -> Any:
        """Where a partial operation has no value. Negative indices are wrapped round."""
        operation = step._operation
        low, high = self._bounds[step._operands[0 if operation == "group" else -1]._serial]
        a, b = operands[0], operands[-1]
        if operation in ("lookup", "select"):
            table, first = (step._payload, 0) if operation == "lookup" else (a, 1)
            for place, length in enumerate(table.shape, first):
                low, high = self._bounds[step._operands[place]._serial]
                index = operands[place]
                flags[place] = _either(flags[place], _outside(index, low, high, -length, length))
                operands[place] = index % length if low < 0 else index
            return None
        if operation == "group":
            flags[0] = _either(flags[0], _outside(a, low, high, 0, step.size))
            return None
        if operation == "power":
            least, most = self._bounds[step._operands[0]._serial]
            root = (a < 0) & (b != np.floor(b)) if least < 0 and b._kind > WHOLE else None
            pole = (a == 0) & (b < 0) if least <= 0 <= most and low < 0 else None
            overflows = max(-low, high) * math.log(max(-least, most, 1)) > LARGEST_EXPONENT
            huge = b * np.log(abs(a) + (a == 0)) > LARGEST_EXPONENT if overflows else None
            return _either(root, pole, huge)
        if operation == "sqrt":
            return a < 0 if low < 0 else None
        if operation == "log":
            return a <= 0 if low <= 0 else None
        if operation == "exp":
            return a > LARGEST_EXPONENT if high > LARGEST_EXPONENT else None
        return b == 0 if low <= 0 <= high and not b._is_constant else None


def _outside(index: Expression, low: float, high: float, first: int, end: int) -> Any:
    return _either(index < first if low < first else None, index >= end if high >= end else None)


def _either(*flags: Any) -> Any:
    raised = [flag.astype(int) for flag in flags if flag is not None]
    return functools.reduce(np.add, raised) if raised else None


def _passed_on(step: Expression, operands: list[Any], flags: list[Any]) -> Any:
    """The flags of a step, from those of its operands."""
    operation, first = step._operation, flags[0]
    if operation == "pick":
        return first._pick(step._payload)
    if operation == "join":
        zeros = (constant(step._store, np.zeros(each.shape, int)) for each in operands)
        parts = [zero if flag is None else flag for flag, zero in zip(flags, zeros, strict=True)]
        return np.concatenate(parts, axis=None)
    if operation == "where":
        branches = (0 if flag is None else flag for flag in flags[1:])
        return _either(first, np.where(operands[0], *branches))
    if operation == "linear":
        new, old, weights = step._payload
        payload = new, old, np.ones(len(weights))
        return first._step(step.shape, WHOLE, "linear", first, payload=payload)
    if operation == "reduce":
        return first.sum(step._payload[1])
    if operation == "scan":
        return first.cumsum(-1)
    if operation in ("order", "group"):
        return _either(*flags).sum(-1, keepdims=True)
    if operation == "select" and first is not None:
        flags = [first._step(step.shape, WHOLE, "select", first, *operands[1:]), *flags[1:]]
    return _either(*flags)
