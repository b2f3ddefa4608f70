"""Stating an integer linear program with arrays."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.arguments import real_array
from sbls._base.errors import InputError
from sbls._base.parameters import coerce
from sbls._base.types import Array, Floats
from sbls._problems.landscape import LandscapeBuilder
from sbls._problems.landscape.parts import offsets as starts_of
from sbls._problems.linear.bounds import search_box, tighten_open_bounds
from sbls._problems.linear.problem import IntegerProgram
from sbls._triplet.domains import Integers
from sbls._triplet.linear_view import LinearView
from sbls._triplet.problem import Problem

_BOUND_NOISE = 1e-9  # an upper bound of 2.9999999999 allows 3


def linear_program(
    objectives: ArrayLike,
    maximize: Sequence[bool],
    matrix: Any,
    lower: ArrayLike,
    upper: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    *,
    offsets: ArrayLike = 0,
    options: ArrayLike | None = None,
    objective_names: Sequence[str] | None = None,
    variable_names: Sequence[str] | None = None,
    row_names: Sequence[str] | None = None,
    name: str = "",
) -> Problem:
    """The objectives ``objectives @ x + offsets``, subject to ``lower <= matrix @ x <= upper``.

    It is a ``Landscape`` if all variables are bits. Either way it has a linear view.

    Args:
        objectives: A row of coefficients for each objective, with an entry for each column.
        maximize: For each objective, whether it is maximised.
        matrix: A row for each constraint: a dense array, a scipy sparse array, or a tuple
            (values, rows, columns) of its entries, in which repeats are summed.
        lower: Each row's least value, or -inf.
        upper: Each row's greatest value, or inf.
        low: Each variable's least value. It may be -inf.
        high: Each variable's greatest value. It may be inf.
        offsets: Each objective's constant.
        options: For each variable, 0 if it is a whole number, which has one column. Otherwise it is
            a choice among so many options, which has a column for each, and no bounds of its own.
        objective_names: A name for each objective.
        variable_names: A name for each variable.
        row_names: A name for each row.
        name: The problem's name.
    """
    maximize = coerce("maximize", maximize, tuple[bool, ...])
    costs = np.array(real_array(objectives, "objectives"), np.float64, order="C", ndmin=2)
    if costs.ndim != 2 or len(costs) != len(maximize) or not costs.size:
        raise InputError(f"objectives must have {len(maximize)} rows, not the shape {costs.shape}")
    count = costs.shape[1]
    kinds = np.zeros(count, np.int64) if options is None else real_array(options, "options").ravel()
    if kinds.dtype.kind not in "iu" or (kinds < 0).any() or np.maximum(kinds, 1).sum() != count:
        raise InputError(f"options must be counts from 0 that give {count} columns")
    low = np.where(kinds, 0, np.ceil(_vector(low, len(kinds), "low") - _BOUND_NOISE)) + 0.0
    high = np.where(kinds, kinds - 1, np.floor(_vector(high, len(kinds), "high") + _BOUND_NOISE))

    def called(variable: int) -> str:
        return repr(variable_names[variable]) if variable_names else f"variable {variable}"

    for variable in np.flatnonzero((low > high) | (low == np.inf) | (high == -np.inf)).tolist():
        raise InputError(f"{called(variable)} has no whole number between its bounds")

    rows, columns, values, height = _entries(matrix, count, max(np.size(lower), np.size(upper)))
    lower, upper = _vector(lower, height, "lower"), _vector(upper, height, "upper")
    if row_names is not None and len(row_names) != height:
        raise InputError(f"row_names must be {height} names, not {len(row_names)}")
    for row in np.flatnonzero((lower > upper) | (lower == np.inf) | (upper == -np.inf)).tolist():
        label = repr(row_names[row]) if row_names else f"constraint {row + 1}"
        raise InputError(f"{label} allows no value: it runs from {lower[row]:g} to {upper[row]:g}")

    owner = np.repeat(np.arange(len(kinds), dtype=np.int32), np.maximum(kinds, 1))
    firsts = starts_of(np.maximum(kinds, 1))
    chosen = kinds[owner] > 0
    ones = np.ones(np.count_nonzero(kinds))
    view = LinearView(
        objectives=costs,
        offsets=_vector(real_array(offsets, "offsets"), len(costs), "offsets"),
        start=starts_of(np.concatenate([np.bincount(rows, minlength=height), kinds[kinds > 0]])),
        indices=np.concatenate([columns, np.flatnonzero(chosen)], dtype=np.int32),
        values=np.concatenate([values, np.ones(chosen.sum())]),
        lower=np.concatenate([lower, ones]),
        upper=np.concatenate([upper, ones]),
        low=low[owner],
        high=np.where(chosen, 1.0, high[owner]),
        variable=owner,
        option=np.where(chosen, np.arange(count) - firsts[owner], -1).astype(np.int32),
    )
    tight_low, tight_high = tighten_open_bounds(view)
    view = replace(view, low=tight_low, high=tight_high)
    if not kinds.any() and view.low.min() >= 0 and view.high.max() <= 1:
        return _landscape(view, maximize, objective_names, variable_names, row_names, name)

    least, most = search_box(view)
    least, most = least[firsts[:-1]], np.where(kinds, kinds - 1, most[firsts[:-1]])
    for variable in np.flatnonzero(least > most).tolist():
        raise InputError(f"{called(variable)} must be able to lie between -2**31 and 2**31 - 1")
    return IntegerProgram(
        view,
        Integers(least.astype(np.int64), most.astype(np.int64)),
        maximize,
        objective_names=objective_names,
        variable_names=variable_names,
        row_names=row_names,
        name=name,
    )


def _vector(values: ArrayLike, count: int, label: str) -> Floats:
    array = real_array(values, label, infinite=True)
    if array.shape not in ((), (count,)):
        raise InputError(f"{label} must be one number or {count}, not the shape {array.shape}")
    return np.array(np.broadcast_to(array, count), np.float64)


def _entries(matrix: Any, width: int, height: int) -> tuple[Array, Array, Floats, int]:
    """The rows, columns and values of the entries that are not 0, in order; and the height."""
    if isinstance(matrix, tuple):
        values, rows, columns = (real_array(part, "matrix").ravel() for part in matrix)
        inside = len(values) == len(rows) == len(columns) and all(
            not index.size or (index.dtype.kind in "iu" and 0 <= index.min() <= index.max() < size)
            for index, size in ((rows, height), (columns, width))
        )
        if not inside:
            raise InputError(f"the entries of matrix must lie in {height} rows and {width} columns")
    else:
        if not hasattr(matrix, "tocoo"):
            matrix = real_array(matrix, "matrix")
            matrix = matrix if matrix.size else matrix.reshape(0, width)
        if matrix.shape[1:] != (width,):
            raise InputError(f"matrix must have {width} columns, not the shape {matrix.shape}")
        height = matrix.shape[0]
        if isinstance(matrix, np.ndarray):
            rows, columns = np.nonzero(matrix)
            values = matrix[rows, columns]
        else:
            sparse = matrix.tocoo()
            rows, columns, values = sparse.row, sparse.col, real_array(sparse.data, "matrix")
    keys, values = rows.astype(np.int64) * width + columns.astype(np.int64), values.astype(float)
    if (np.diff(keys) <= 0).any():
        order = np.argsort(keys, kind="stable")
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        keys, values = keys[order[firsts]], np.add.reduceat(values[order], firsts)
    rows, columns = np.divmod(keys[values != 0], width)
    return rows, columns, values[values != 0], height


def _landscape(
    view: LinearView,
    maximize: Sequence[bool],
    objective_names: Sequence[str] | None,
    variable_names: Sequence[str] | None,
    row_names: Sequence[str] | None,
    name: str,
) -> Problem:
    """The program over bits. A bit that its bounds fix gets a constraint that says so."""
    builder = LandscapeBuilder(len(view.low))
    targets = builder.objectives(maximize, objective_names)
    builder.constant(targets, view.offsets)
    objective, column = np.nonzero(view.objectives)
    builder.linear(targets[objective], column, view.objectives[objective, column])
    if len(view.lower):
        rows = builder.constraints(view.lower, view.upper, row_names or "constraint")
        builder.linear(np.repeat(rows, np.diff(view.start)), view.indices, view.values)
    if len(fixed := np.flatnonzero(view.low == view.high).tolist()):
        names = [f"bounds of {variable_names[v]}" for v in fixed] if variable_names else "bounds"
        builder.linear(builder.constraints(view.low[fixed], view.low[fixed], names), fixed, 1)
    return builder.build(name, variable_names)
