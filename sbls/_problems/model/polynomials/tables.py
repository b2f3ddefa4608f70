"""A model's truth tables. Expressions refer to them by negative literals."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.landscape.checks import MAX_TABLE_VARIABLES
from sbls._problems.landscape.parts import Products, Tables
from sbls._problems.model.polynomials.algebra import check_count


class TableStore:
    """Table i of those with k variables is the literal ``-(16 * i + k)``."""

    def __init__(self) -> None:
        self._blocks: dict[int, list[tuple[Array, Floats]]] = {}
        self._counts: dict[int, int] = {}

    def add(self, literals: Array, values: Floats) -> Array:
        """Store a table for each row of literals, and return the literals that stand for them."""
        count, k = literals.shape
        check_count(count << k)
        negated: Array = (literals & 1) @ (1 << np.arange(k))
        entries = np.take_along_axis(
            values, np.bitwise_xor.outer(negated, np.arange(1 << k)), axis=1
        )
        self._blocks.setdefault(k, []).append((literals >> 1, entries))
        self._counts[k] = self._counts.get(k, 0) + count
        numbers = np.arange(self._counts[k] - count, self._counts[k], dtype=np.int32)
        return np.asarray(-(MAX_TABLE_VARIABLES * numbers + k))

    def split(self, terms: Products) -> tuple[Products, list[tuple[Array, Array, Floats]]]:
        """The plain terms; and for each size of table, their elements, variables and entries."""
        if terms.literals.min(initial=0) >= 0:
            return terms, []
        tabled = (terms.lengths == 1) & (np.append(terms.literals, 0)[terms.start[:-1]] < 0)
        return terms.where(~tabled), list(self._look_up(terms.where(tabled)))

    def _look_up(self, terms: Products) -> Iterator[tuple[Array, Array, Floats]]:
        numbers, sizes = np.divmod(-terms.literals - 1, MAX_TABLE_VARIABLES)
        for k in (np.unique(sizes) + 1).tolist():
            blocks = self._blocks[k]
            if len(blocks) > 1:
                blocks[:] = [(np.vstack([b[0] for b in blocks]), np.vstack([b[1] for b in blocks]))]
            (variables, entries), chosen = blocks[0], sizes == k - 1
            scaled = entries[numbers[chosen]] * terms.values[chosen, None]
            yield terms.targets[chosen], variables[numbers[chosen]], scaled

    def spell_out(self, terms: Products) -> Products:
        """The same polynomials with a product of literals for each entry of their tables."""
        plain, groups = self.split(terms)
        blocks = [plain]
        for elements, variables, entries in groups:
            products = Tables(np.zeros(1, np.int32), variables, entries[:, :, None]).as_products()
            blocks.append(replace(products, targets=elements[np.nonzero(entries)[0]]))
        return Products.join(blocks)
