"""The values that an expression has, or can have."""

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.types import Array
from sbls._problems.graph.program import EXACT
from sbls._problems.model.expression import Expression
from sbls._problems.model.lowering.guards import bounds_of, guarded
from sbls._problems.model.lowering.to_graph import to_graph
from sbls._problems.model.protocols import implements
from sbls._problems.model.step import REAL, TRUTH


def range_of(expression: Expression) -> tuple[float, float]:
    """Bounds on all elements. They are exact for variables, and may be loose otherwise."""
    (bounds,) = bounds_of([expression])
    return float(bounds.low.min(initial=np.inf)), float(bounds.high.max(initial=-np.inf))


@implements("value")
def _value(expression: Expression, solutions: ArrayLike) -> Array:
    rows = expression._store.domain.check(solutions)
    if expression._operation == "variables":
        values = rows[:, expression._payload]
    else:
        values = _evaluated(expression, rows).reshape(len(rows), *expression.shape)
    if expression._kind < REAL and (np.abs(values, dtype=np.float64) < EXACT).all():
        values = values.astype(bool if expression._kind == TRUTH else np.int64)
    return values[0] if np.ndim(solutions) == 1 and len(rows) else values


def _evaluated(expression: Expression, rows: Array) -> Array:
    (total,) = guarded([expression])
    parts = [e for e in (total.value, total.infinite, total.undefined) if e is not None]
    graph, cells = to_graph(parts)
    values, *flags = np.split(graph.evaluate(rows, cells), len(parts), axis=1)
    if total.infinite is not None:
        values = np.where(flags[0], np.copysign(np.inf, values), values)
    return values if total.undefined is None else np.where(flags[-1], np.nan, values)
