"""What numpy's functions do with expressions. Importing a module registers its functions."""

from sbls._problems.model.functions import (
    arithmetic,
    arranging,
    indexing,
    logic,
    products,
    reductions,
    selecting,
    sorting,
)

__all__ = [
    "arithmetic",
    "arranging",
    "indexing",
    "logic",
    "products",
    "reductions",
    "selecting",
    "sorting",
]
