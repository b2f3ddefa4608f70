"""From collected terms to ``Terms``: columns or rows, whole numbers, like terms merged."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sbls._base.errors import InputError
from sbls._base.types import Array, Floats
from sbls._problems.landscape.big_m import check_precision, tighten
from sbls._problems.landscape.lists import gather, group, merge_pairs
from sbls._problems.landscape.parts import Functions, Products, Survey, Tables, offsets
from sbls._problems.landscape.scaling import TOLERANCE, choose_scaling, measure
from sbls._problems.landscape.summing import Collected
from sbls._problems.landscape.terms import Terms

MAX_DENSE_CONSTRAINTS = 32
MAX_VALUES = 2**29  # in one array of coefficients: 4 GiB


@dataclass(frozen=True)
class _Conversion:
    """Each function's new number, or -1, and the factor of its coefficients."""

    places: Array
    factors: Floats
    rounding: bool

    @classmethod
    def of(cls, chosen: Array, factors: Floats, rounding: bool) -> "_Conversion":
        places = np.full(len(factors), -1, np.int32)
        places[chosen] = np.arange(len(chosen))
        return cls(places, factors, rounding)

    def stored(self, values: Array, functions: Array) -> Floats:
        scaled = values * self.factors[functions]
        return np.asarray(np.rint(scaled) + 0.0 if self.rounding else scaled)

    def select(self, collected: Collected, shortest: int) -> Products:
        return Products(*collected.select(self.places, self.factors, self.rounding, shortest))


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


def lower(
    n: int, functions: Functions, products: Sequence[Products], tables: Sequence[Tables]
) -> Lowered:
    """The arrays for the kernels. Each product's literals must be sorted and distinct."""
    collected = Collected(products, n, len(functions))
    survey = Survey(*collected.survey())
    objectives = np.flatnonzero(functions.signs)
    constraints = _dense_constraints(n, functions, survey, tables)
    columns = np.concatenate([objectives, constraints])
    dense = np.zeros(len(functions), bool)
    dense[columns] = True
    rows = np.flatnonzero(~dense)
    if spelt_out := [t.where(~dense[t.targets]) for t in tables if not dense[t.targets].all()]:
        products = [*products, *(block.as_products() for block in spelt_out)]
        collected = Collected(products, n, len(functions))
        survey = Survey(*collected.survey())
    tables = [t.where(dense[t.targets]) for t in tables if dense[t.targets].any()]

    sizes = measure(survey, products, tables, dense)
    if (sizes.errors()[functions.signs == 0] > TOLERANCE).any():
        functions, products = tighten(functions, products, tables, sizes.errors())
        collected = Collected(products, n, len(functions))
        sizes = measure(Survey(*collected.survey()), products, tables, dense)
    scaling = choose_scaling(functions, sizes)
    check_precision(functions, products, tables, sizes.errors())
    signs = np.where(functions.signs < 0, -1.0, 1.0)
    factors = scaling.factors * signs
    sparse = _Conversion.of(rows, factors, rounding=True).select(collected, 0)
    terms = Terms(
        n=n,
        objectives=len(objectives),
        scales=(scaling.factors * functions.divisors)[columns],
        lower=scaling.lower[constraints],
        upper=scaling.upper[constraints],
        row_scales=scaling.factors[rows],
        **_columns(n, collected, tables, _Conversion.of(columns, factors, rounding=True)),
        **_rows(sparse, scaling.lower[rows], scaling.upper[rows]),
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
            **_columns(n, collected, tables, _Conversion.of(objectives, signs, rounding=False)),
            **_rows(Products.join([]), none, none),
        )
    order = np.concatenate([constraints, rows])
    return Lowered(terms, order, unrounded, bool(scaling.rounded.any()))


def _dense_constraints(
    n: int, functions: Functions, survey: Survey, tables: Sequence[Tables]
) -> Array:
    """The constraints that get a column: those with tables or an eighth of the variables."""
    free = (functions.signs == 0) & ~functions.sparse
    if not free.any():
        return np.empty(0, np.int64)
    clause = (functions.lower == 1) & (functions.upper == np.inf) & survey.plain
    width, tabled = survey.width.copy(), np.zeros(len(functions), bool)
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
    n: int, collected: Collected, tables: Sequence[Tables], conversion: _Conversion
) -> dict[str, Any]:
    """The fields of Terms that hold some functions, one in each column."""
    column, count = conversion.places, int(conversion.places.max()) + 1
    check_size(n, count, "variables")
    constant, linear, pairs = collected.expand(column, conversion.factors, conversion.rounding)
    merged = merge_pairs(n, count, *pairs, lambda distinct: check_size(distinct, count, "terms"))
    kept = [t.where(column[t.targets] >= 0) for t in tables if (column[t.targets] >= 0).any()]
    return {
        "constant": constant,
        "linear": linear,
        **dict(zip(("pair_start", "pair_other", "pair_values"), merged, strict=True)),
        **_products(count, conversion.select(collected, 3)),
        **_tables(count, kept, conversion),
    }


def _products(count: int, products: Products) -> dict[str, Array]:
    number, first = group(products.start, products.literals, np.zeros_like(products.targets))
    check_size(len(first), count, "terms")
    flat = np.bincount(number * count + products.targets, products.values, len(first) * count)
    sums = flat.astype(np.float64, copy=False).reshape(-1, count)
    kept = sums.any(axis=1)
    chosen = np.zeros(len(number), bool)
    chosen[first[kept]] = True
    products = products.where(chosen)
    return {
        "product_start": products.start,
        "product_literals": products.literals,
        "product_values": sums[kept],
    }


def _tables(count: int, tables: Sequence[Tables], conversion: _Conversion) -> dict[str, Array]:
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
        k, places = block.variables.shape[1], conversion.places[block.targets]
        for chunk in block.chunks():
            values = conversion.stored(block.values[chunk], block.targets)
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


def _rows(products: Products, lower: Floats, upper: Floats) -> dict[str, Array]:
    if (np.diff(products.targets) < 0).any():
        products = products.take(np.argsort(products.targets, kind="stable"))
    products = products.merged()
    fixed = products.lengths == 0
    constant = np.bincount(products.targets[fixed], products.values[fixed], len(lower))
    products = products.where(~fixed)
    return {
        "row_start": offsets(np.bincount(products.targets, minlength=len(lower))),
        "row_lower": lower - constant,
        "row_upper": upper - constant,
        "term_start": products.start,
        "term_literals": products.literals,
        "term_values": products.values,
    }
