"""The stored moves above radius 1."""

import dataclasses

import numpy as np

from sbls.plugin import Array, Terms, check_setup
from sbls_plugins.hamming._subgraphs import connected_subgraphs


def tabulated(terms: Terms) -> Terms:
    """The same landscape, with its linear and pair terms turned into tables."""
    lone = np.flatnonzero(terms.linear.any(axis=1))
    first = np.repeat(np.arange(terms.n), np.diff(terms.pair_start))
    upper = first < terms.pair_other
    if not len(lone) and not len(first):
        return terms
    singles = np.zeros((len(lone), 2, terms.columns))
    singles[:, 1] = terms.linear[lone]
    pairs = np.zeros((np.count_nonzero(upper), 4, terms.columns))
    pairs[:, 3] = terms.pair_values[upper]
    arities = np.repeat([1, 2], [len(singles), len(pairs)])
    variables = lone, np.column_stack([first[upper], terms.pair_other[upper]]).ravel()
    values = singles.reshape(-1, terms.columns), pairs.reshape(-1, terms.columns)
    return dataclasses.replace(
        terms,
        linear=np.zeros_like(terms.linear),
        pair_start=np.zeros_like(terms.pair_start),
        pair_other=terms.pair_other[:0],
        pair_values=terms.pair_values[:0],
        table_start=np.append(terms.table_start, terms.table_start[-1] + np.cumsum(arities)),
        table_variables=np.concatenate([terms.table_variables, *variables], dtype=np.int32),
        table_offset=np.append(terms.table_offset, terms.table_offset[-1] + np.cumsum(2**arities)),
        table_values=np.concatenate([terms.table_values, *values]),
    )


def stored_moves(terms: Terms, radius: int, limit: int) -> Array | None:
    """The connected moves of a tabulated landscape, or None if they need over ``limit`` bytes."""
    start = np.append(terms.table_start, terms.table_start[-1] + terms.product_start[1:])
    variables = np.append(terms.table_variables, terms.product_literals >> 1)
    sizes = np.diff(start)
    if 40 * np.square(sizes, dtype=np.float64).sum() > limit:
        return None
    edges = [np.empty(0, np.int64)]
    for size in np.flatnonzero(np.bincount(sizes[sizes > 1])):
        check_setup()
        members = variables[start[:-1][sizes == size, None] + np.arange(size)].astype(np.int64)
        edges.append((members[:, :, None] * terms.n + members[:, None, :]).ravel())
    check_setup()
    keys = np.sort(np.concatenate(edges))
    check_setup()
    keys = keys[np.diff(keys, prepend=-1) > 0]
    heads = np.searchsorted(keys, np.arange(terms.n + 1) * terms.n)
    price = 8 * np.bincount(variables, minlength=terms.n)
    overhead = 4 * radius + 8 * terms.columns + 24
    others = (keys % terms.n).astype(np.int32)
    return connected_subgraphs(heads, others, price, radius, overhead, limit)
