"""The check that makes ``Terms`` safe to index from C."""

import numpy as np

from sbls._base.errors import InputError
from sbls._base.types import Array
from sbls._problems.landscape.terms import Terms

MAX_TABLE_VARIABLES = 16


def _spans(start: Array, end: int) -> bool:
    return bool(len(start) and start[0] == 0 and start[-1] == end and (np.diff(start) >= 0).all())


def _below(indices: Array, limit: int) -> bool:
    return bool(indices.min(initial=0) >= 0 and indices.max(initial=0) < limit)


def check_terms(terms: Terms) -> None:
    """Raise InputError unless the shapes agree and every index is in range."""
    t, columns, rows = terms, terms.columns, len(terms.row_scales)
    arity = np.diff(t.table_start)
    parts = {
        "columns": t.n >= 1
        and 1 <= t.objectives <= columns
        and t.constant.shape == (columns,)
        and t.linear.shape == (t.n, columns)
        and t.lower.shape == t.upper.shape == (columns - t.objectives,),
        "pairs": len(t.pair_start) == t.n + 1
        and _spans(t.pair_start, len(t.pair_other))
        and _below(t.pair_other, t.n)
        and t.pair_values.shape == (len(t.pair_other), columns),
        "tables": _spans(t.table_start, len(t.table_variables))
        and _below(arity - 1, MAX_TABLE_VARIABLES)
        and _below(t.table_variables, t.n)
        and _spans(t.table_offset, len(t.table_values))
        and np.array_equal(np.diff(t.table_offset), 1 << arity)
        and t.table_values.shape[1:] == (columns,),
        "products": _spans(t.product_start, len(t.product_literals))
        and _below(t.product_literals, 2 * t.n)
        and t.product_values.shape == (len(t.product_start) - 1, columns),
        "rows": len(t.row_start) == rows + 1
        and t.row_lower.shape == t.row_upper.shape == (rows,)
        and _spans(t.row_start, len(t.term_values))
        and len(t.term_start) == len(t.term_values) + 1
        and _spans(t.term_start, len(t.term_literals))
        and _below(t.term_literals, 2 * t.n),
    }
    for part, sound in parts.items():
        if not sound:
            raise InputError(f"terms: the arrays of the {part} do not fit together")
