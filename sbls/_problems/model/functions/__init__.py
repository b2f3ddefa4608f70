"""What numpy's functions do with expressions. Importing a module registers its functions."""

from sbls._problems.model.functions import (
    arranging,
    elementwise,
    indexing,
    products,
    reductions,
    selecting,
    sorting,
)

__all__ = ["arranging", "elementwise", "indexing", "products", "reductions", "selecting", "sorting"]
