"""Arithmetic on arrays of polynomials, held as ``Products`` whose targets are the elements.

A term whose only literal is negative stands for a truth table: see ``TableStore``.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.landscape.lists import gather, simplify
from sbls._problems.landscape.parts import Products, offsets
from sbls._problems.model.operands import Unsuited

MAX_TERMS = 100_000_000

Term = tuple[float, tuple[int, ...]]


def check_count(count: float, limit: float = MAX_TERMS) -> None:
    """Give up on polynomials that would exhaust memory."""
    if count > limit:
        raise Unsuited


def from_terms(terms: Sequence[Term]) -> Products:
    """One element, from pairs of a coefficient and its literals."""
    return Products(
        np.zeros(len(terms), np.int32),
        offsets(np.array([len(literals) for _, literals in terms], np.int64)),
        np.array([literal for _, literals in terms for literal in literals], np.int32),
        np.array([value for value, _ in terms], np.float64),
    )


def from_constants(values: Array) -> Products:
    """An element for each value."""
    flat = values.astype(np.float64).ravel()
    used = np.flatnonzero(flat).astype(np.int32)
    return Products(used, np.zeros(len(used) + 1, np.int64), np.empty(0, np.int32), flat[used])


def from_literals(literals: Array) -> Products:
    """An element for each row, which is the product of the row's literals."""
    count, length = literals.shape
    start = np.arange(count + 1, dtype=np.int64) * length
    return Products(np.arange(count, dtype=np.int32), start, literals.ravel(), np.ones(count))


def in_order(terms: Products) -> Products:
    """With the terms of each element together."""
    if (np.diff(terms.targets) >= 0).all():
        return terms
    return terms.take(np.argsort(terms.targets, kind="stable"))


def combine(terms: Products, first: Array, new: Array, old: Array, weights: Floats) -> Products:
    """Element ``new[i]`` gains ``weights[i]`` times element ``old[i]``.

    The terms are in order, and ``first`` has the offsets of their elements.
    """
    counts = first[old + 1] - first[old]
    check_count(counts.sum())
    start = offsets(counts)
    chosen = terms.take(np.repeat(first[old] - start[:-1], counts) + np.arange(start[-1]))
    return replace(
        chosen,
        targets=np.repeat(new.astype(np.int32), counts),
        values=chosen.values * np.repeat(weights, counts),
    )


def tidy(terms: Products, always: bool = False) -> Products:
    """With x * x = x and, where sums are exact, like terms merged. There must be no tables.

    Unless ``always``, real coefficients are left apart, so that short decimals stay such.
    """
    terms = Products(*simplify(terms.targets, terms.start, terms.literals, terms.values))
    values = terms.values
    exact = (values == np.rint(values)).all() and np.abs(values).sum() < 2.0**53
    return terms.merged() if exact or always else terms


def multiply(left: Products, right: Products, size: int, limit: float) -> Products:
    """The product, element by element, of two arrays of ``size`` polynomials without tables."""
    left, right = tidy(left), in_order(tidy(right))
    first = offsets(np.bincount(right.targets, minlength=size))
    counts = np.diff(first)[left.targets]
    check_count(counts.sum(), limit)
    start = offsets(counts)
    from_left = np.repeat(np.arange(len(counts)), counts)
    from_right = np.repeat(first[left.targets] - start[:-1], counts) + np.arange(start[-1])
    # With the terms of both in one list, a product is two consecutive picks from it.
    both = Products.join([left, right])
    picks = np.stack([from_left, from_right + len(counts)], axis=1).ravel()
    start, literals = gather(both.start, both.literals, picks)
    values = left.values[from_left] * right.values[from_right]
    return Products(left.targets[from_left], start[::2].copy(), literals, values)


def tabulate(parts: Sequence[Products], size: int, most: int) -> tuple[Array, list[Floats]]:
    """The truth tables of arrays of ``size`` polynomials without tables.

    Returns a row for each element, with the variables that it has in any of the arrays and then -1;
    and for each array a row of values, the first variable being the least significant bit.
    """
    keys = [np.repeat(p.targets.astype(np.int64), p.lengths) << 32 | p.literals >> 1 for p in parts]
    distinct = np.unique(np.concatenate(keys))
    first = offsets(np.bincount(distinct >> 32, minlength=size))
    width = int(np.diff(first).max(initial=0))
    check_count(width, most)
    check_count((size + sum(len(part.values) for part in parts)) << width, MAX_TERMS / 4)
    variables = np.full((size, width), -1, np.int32)
    places = np.arange(len(distinct)) - first[distinct >> 32]
    variables[distinct >> 32, places] = distinct & 0xFFFFFFFF
    states, tables = np.arange(1 << width), []
    for part, key in zip(parts, keys, strict=True):
        bits, terms = (
            1 << places[np.searchsorted(distinct, key)],
            np.zeros((2, len(part.values)), int),
        )
        np.bitwise_or.at(
            terms, (part.literals & 1, np.repeat(np.arange(terms.shape[1]), part.lengths)), bits
        )
        ones, zeros = terms[:, :, None]
        tables.append(np.zeros((size, len(states))))
        holds = (states & ones == ones) & (states & zeros == 0)
        np.add.at(tables[-1], part.targets, part.values[:, None] * holds)
    return variables, tables
