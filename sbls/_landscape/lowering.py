"""From collected terms to ``Terms``: columns or rows, whole numbers, like terms merged."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sbls._errors import InputError
from sbls._landscape.lists import group, merge_pairs
from sbls._landscape.parts import Functions, Products, Tables, gather, offsets
from sbls._landscape.scaling import choose_scaling
from sbls._terms import Terms
from sbls._types import Array, Floats

MAX_DENSE_CONSTRAINTS = 32
MAX_VALUES = 2**29  # in one array of coefficients: 4 GiB

# Gives coefficients, which belong to the functions in the second argument, as they are stored.
Convert = Callable[[Array, Array], Floats]


@dataclass(frozen=True)
class Lowered:
    """The terms, and what else a landscape needs to speak in the user's words and numbers."""

    terms: Terms
    constraints: Array  # the function behind each constraint column, then each row
    unrounded: Terms | None = None  # the objectives with their true coefficients, if those differ
    rounded: bool = False


def check_size(rows: int, columns: int, what: str) -> None:
    """Refuse an array of coefficients that would exhaust memory."""
    if rows * columns > MAX_VALUES:
        raise InputError(
            f"the problem is too large: {rows:,} {what} for {columns} objectives and dense "
            f"constraints are more than {MAX_VALUES:,} coefficients"
        )


def lower(n: int, functions: Functions, products: Products, tables: Sequence[Tables]) -> Lowered:
    """The arrays for the kernels. Each product's literals must be sorted and distinct."""
    objectives = np.flatnonzero(functions.signs)
    constraints = _dense_constraints(n, functions, products, tables)
    columns = np.concatenate([objectives, constraints])
    dense = np.zeros(len(functions), bool)
    dense[columns] = True
    rows = np.flatnonzero(~dense)
    spelt_out = [t.where(~dense[t.targets]) for t in tables if not dense[t.targets].all()]
    products = Products.join([products, *(block.as_products() for block in spelt_out)])
    tables = [t.where(dense[t.targets]) for t in tables if dense[t.targets].any()]

    scaling = choose_scaling(functions, products, tables, dense)
    signs = np.where(functions.signs < 0, -1.0, 1.0)
    factors = scaling.factors * signs

    def whole(values: Array, targets: Array) -> Floats:
        return np.asarray(np.rint(values * factors[targets]) + 0.0)

    sparse = products.where(~dense[products.targets])
    sparse = replace(sparse, values=whole(sparse.values, sparse.targets))
    terms = Terms(
        n=n,
        objectives=len(objectives),
        scales=(scaling.factors * functions.divisors)[columns],
        lower=scaling.lower[constraints],
        upper=scaling.upper[constraints],
        row_scales=scaling.factors[rows],
        **_columns(n, len(functions), columns, products, tables, whole),
        **_rows(rows, sparse, scaling.lower[rows], scaling.upper[rows]),
    )
    unrounded = None
    if scaling.rounded[objectives].any():
        none = np.empty(0)
        unrounded = Terms(
            n=n,
            objectives=len(objectives),
            scales=functions.divisors[objectives],
            lower=none,
            upper=none,
            row_scales=none,
            **_columns(n, len(functions), objectives, products, tables, lambda v, t: v * signs[t]),
            **_rows(rows[:0], Products.join([]), none, none),
        )
    order = np.concatenate([constraints, rows])
    return Lowered(terms, order, unrounded, bool(scaling.rounded.any()))


def _dense_constraints(
    n: int, functions: Functions, products: Products, tables: Sequence[Tables]
) -> Array:
    """The constraints that get a column: those with tables or an eighth of the variables."""
    count = len(functions)
    free = (functions.signs == 0) & ~functions.sparse
    if not free.any():
        return np.empty(0, np.int64)
    lengths = products.lengths
    width = np.bincount(products.targets, lengths, count).astype(np.int64)
    clause = (functions.lower == 1) & (functions.upper == np.inf)
    if clause.any():
        clause[products.targets[(lengths != 1) | (products.values != 1)]] = False
    tabled = np.zeros(count, bool)
    for block in tables:
        width[block.targets] += block.variables.size
        tabled[block.targets] = True
    free &= tabled | ~clause
    if (free & tabled).sum() > MAX_DENSE_CONSTRAINTS:
        wanted = free & (8 * width >= n)
    else:
        wanted = free & (tabled | (8 * width >= n))
    candidates = np.flatnonzero(wanted)
    ranking = np.lexsort((-width[candidates], ~tabled[candidates]))
    return np.sort(candidates[ranking[:MAX_DENSE_CONSTRAINTS]])


def _columns(
    n: int,
    functions: int,
    chosen: Array,
    products: Products,
    tables: Sequence[Tables],
    convert: Convert,
) -> dict[str, Any]:
    """The fields of Terms that hold the functions ``chosen``, one in each column."""
    count = len(chosen)
    check_size(n, count, "variables")
    column = np.full(functions, -1, np.int32)
    column[chosen] = np.arange(count)
    products = products.where(column[products.targets] >= 0)
    products = replace(
        products,
        targets=column[products.targets],
        values=convert(products.values, products.targets),
    )
    constant, linear = np.zeros(count), np.zeros((n, count))
    lengths = products.lengths

    def of_length(length: int) -> tuple[Array, ...]:
        which = lengths == length
        if length == 1 and which.all():
            return products.targets, products.values, products.literals
        if length == 2 and not ((lengths > 2) | (lengths == 0)).any():
            literals = products.literals[np.repeat(which, lengths)]
            return products.targets[which], products.values[which], literals[::2], literals[1::2]
        firsts = products.start[:-1][which]
        factors = (products.literals[i:].take(firsts) for i in range(length))
        return products.targets[which], products.values[which], *factors

    def add_literals(targets: Array, values: Floats, literals: Array) -> None:
        negated = (literals & 1).astype(bool)
        if negated.any():
            np.add.at(constant, targets[negated], values[negated])
            values = np.where(negated, -values, values)
        places = (literals >> 1) * np.int64(count) + targets
        np.add.at(linear.reshape(-1), places, values)

    np.add.at(constant, *of_length(0))
    add_literals(*of_length(1))
    # (1 - x) b = b - x b, and then x (1 - y) = x - x y.
    targets, values, first, second = of_length(2)
    for literal, other in ((first, second), (second, first)):
        negated = np.flatnonzero(literal & 1)
        add_literals(targets[negated], values[negated], other[negated])
        values[negated] *= -1
        literal[negated] -= 1

    kept = [t.where(column[t.targets] >= 0) for t in tables if (column[t.targets] >= 0).any()]
    return {
        "constant": constant,
        "linear": linear,
        **_pairs(n, count, targets, values, first >> 1, second >> 1),
        **_products(count, products.where(lengths > 2)),
        **_tables(count, column, kept, convert),
    }


def _sum_by_group(number: Array, groups: int, count: int, targets: Array, values: Floats) -> Floats:
    check_size(groups, count, "terms")
    sums = np.bincount(number * count + targets, values, groups * count)
    return sums.astype(np.float64, copy=False).reshape(groups, count)


def _pairs(
    n: int, count: int, targets: Array, values: Floats, first: Array, second: Array
) -> dict[str, Array]:
    merged = merge_pairs(
        n, count, first, second, targets, values, lambda pairs: check_size(pairs, count, "terms")
    )
    return dict(zip(("pair_start", "pair_other", "pair_values"), merged, strict=True))


def _products(count: int, products: Products) -> dict[str, Array]:
    number, first = group(products.start, products.literals, np.zeros_like(products.targets))
    sums = _sum_by_group(number, len(first), count, products.targets, products.values)
    kept = sums.any(axis=1)
    chosen = np.zeros(len(number), bool)
    chosen[first[kept]] = True
    products = products.where(chosen)
    return {
        "product_start": products.start,
        "product_literals": products.literals,
        "product_values": sums[kept],
    }


def _tables(
    count: int, column: Array, tables: Sequence[Tables], convert: Convert
) -> dict[str, Array]:
    """Sum the tables over each set of variables, in the order of variables of the first."""
    none = np.empty(0, np.int32)
    arities = [np.full(len(t.variables), t.variables.shape[1], np.int32) for t in tables]
    start = offsets(np.concatenate([none, *arities]))
    sets = np.concatenate([none, *(np.sort(t.variables).ravel() for t in tables)])
    number, first = group(start, sets, np.zeros(len(start) - 1, np.int32))
    variables = np.concatenate([none, *(t.variables.ravel() for t in tables)])
    if len(first) < len(number):
        start, variables = gather(start, variables, first)
    offset = offsets(1 << np.diff(start))
    check_size(offset[-1], count, "table entries")
    sums = np.zeros((offset[-1], count))

    done = 0
    for block in tables:
        k, places = block.variables.shape[1], column[block.targets]
        for chunk in block.chunks():
            values = convert(block.values[chunk], block.targets)
            indices = np.arange(done, done + len(values))
            numbers = number[indices]
            done += len(values)
            if np.array_equal(first[numbers], indices):  # all are new, and so consecutive
                span = slice(offset[numbers[0]], offset[numbers[-1] + 1])
                sums[span, places] = values.reshape(-1, len(places))
                continue
            stored = variables[start[numbers, None] + np.arange(k)]
            bits = (block.variables[chunk, :, None] == stored[:, None, :]).argmax(axis=2)
            entries = (1 << bits) @ (np.arange(1 << k) >> np.arange(k)[:, None] & 1)
            flat = (offset[numbers, None] + entries)[:, :, None] * count + places
            np.add.at(sums.reshape(-1), flat.ravel(), values.ravel())
    return {
        "table_start": start,
        "table_variables": variables,
        "table_offset": offset,
        "table_values": sums,
    }


def _rows(rows: Array, products: Products, lower: Floats, upper: Floats) -> dict[str, Array]:
    if (np.diff(products.targets) < 0).any():
        products = products.take(np.argsort(products.targets, kind="stable"))
    row = np.zeros(rows.max(initial=0) + 1, np.int32)
    row[rows] = np.arange(len(rows))
    products = replace(products, targets=row[products.targets]).merged()
    fixed = products.lengths == 0
    constant = np.bincount(products.targets[fixed], products.values[fixed], len(rows))
    products = products.where(~fixed)
    return {
        "row_start": offsets(np.bincount(products.targets, minlength=len(rows))),
        "row_lower": lower - constant,
        "row_upper": upper - constant,
        "term_start": products.start,
        "term_literals": products.literals,
        "term_values": products.values,
    }
