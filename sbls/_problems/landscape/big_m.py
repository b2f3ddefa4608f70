"""Constraints in which a few huge coefficients would round the others away.

A constraint with real coefficients is rounded to a step that grows with the sum of their sizes. In
``w @ x <= 10 + 1e12 * y`` that step is too coarse for ``w``. But a coefficient need be no larger
than the most by which its constraint can be missed, and cutting it to that changes neither what is
feasible nor any violation (coefficient reduction: Crowder, Johnson and Padberg, 1983).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sbls._base.errors import InputError
from sbls._base.types import Array, Floats
from sbls._problems.landscape.parts import Functions, Products, Tables, offsets
from sbls._problems.landscape.scaling import TOLERANCE

# A constraint is left as it was stated unless rounding can move it by more than this, or cutting
# shrinks it by the inverse square root of this. It is refused if it can still move by this share of
# coefficients that are this share of the next larger ones.
_MILLIONTH = 1e-6


def _doubtful(
    functions: Functions, terms: Products, errors: Floats, spread: float
) -> Iterator[tuple[int, Array]]:
    """Each inexact constraint whose coefficients span ``spread``, with the indices of its terms."""
    chosen = np.flatnonzero(((functions.signs == 0) & (errors > TOLERANCE))[terms.targets])
    chosen = chosen[np.argsort(terms.targets[chosen], kind="stable")]
    start = offsets(np.unique_counts(terms.targets[chosen]).counts)
    sizes = np.abs(terms.values[chosen])
    largest, smallest = (each.reduceat(sizes, start[:-1]) for each in (np.maximum, np.minimum))
    for row in np.flatnonzero(largest / spread >= smallest):
        own = chosen[start[row] : start[row + 1]]
        yield int(terms.targets[own[0]]), own


def _all_terms(products: Sequence[Products], tables: Sequence[Tables], wanted: Array) -> Products:
    spelt_out = (
        t.where(wanted[t.targets]).as_products() for t in tables if wanted[t.targets].any()
    )
    return Products.join([*products, *spelt_out])


def tighten(
    functions: Functions, products: Sequence[Products], tables: Sequence[Tables], errors: Floats
) -> tuple[Functions, Sequence[Products]]:
    """The same constraints, with needlessly large coefficients cut down.

    ``errors`` has, for each function, the most by which rounding could move it.
    """
    plain = Products.join(products)
    terms = _all_terms([plain], tables, (functions.signs == 0) & (errors > TOLERANCE))
    values, bounds = terms.values.copy(), np.array([functions.lower, functions.upper])
    for function, own in _doubtful(functions, terms, errors, _MILLIONTH**-0.5):
        finite = np.isfinite(bounds[:, function])
        if finite.sum() != 1:
            continue
        side, sign = (1, 1.0) if finite[1] else (0, -1.0)  # it is turned into an upper bound
        old, bound = sign * values[own], sign * bounds[side, function]
        fixed = terms.lengths[own] == 0
        most_missed = math.fsum([*old[fixed | (old > 0)], -bound])
        cap = math.ceil(most_missed) if most_missed >= 1 else 1.0
        if 0 < most_missed < 1:
            cap = 10.0 ** math.ceil(math.log10(most_missed))
        new = np.where(fixed, 0, np.where(own < len(plain.values), old.clip(-cap, cap), old))
        enough = 0.5 if errors[function] > _MILLIONTH else _MILLIONTH**0.5
        if np.abs(new).sum() <= enough * np.abs(old).sum():
            moved = fixed | (old > new)
            values[own] = sign * new
            bounds[side, function] = sign * math.fsum([bound, *-old[moved], *new[moved]])
    plain = replace(plain, values=values[: len(plain.values)])
    return replace(functions, lower=bounds[0], upper=bounds[1]), [plain.where(plain.values != 0)]


def check_precision(
    functions: Functions, products: Sequence[Products], tables: Sequence[Tables], errors: Floats
) -> None:
    """Refuse a constraint whose large coefficients still drown its small ones."""
    errors = np.where((functions.signs == 0) & (errors > _MILLIONTH), errors, 0)
    if not errors.any():
        return
    terms = _all_terms(products, tables, errors > 0)
    for function, own in _doubtful(functions, terms, errors, 1 / _MILLIONTH):
        sizes = np.sort(np.abs(terms.values[own]))
        small, large = sizes[:-1], sizes[1:]
        drowned = (small > _MILLIONTH) & (small < _MILLIONTH * large)
        for gap in np.flatnonzero(drowned & (errors[function] > _MILLIONTH * small))[:1]:
            raise InputError(
                f"{functions.describe(function)} can't be held precisely: beside a coefficient of "
                f"{sizes[-1]:.3g}, one of {small[gap]:.3g} could be off by {errors[function]:.1g}; "
                "make the large one smaller, or round the others to fewer decimals"
            )
