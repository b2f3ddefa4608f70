"""What comparing expressions gives."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from sbls._base.errors import InputError
from sbls._base.types import Array

if TYPE_CHECKING:
    from sbls._problems.model.expression import Expression


@dataclass(frozen=True, eq=False)
class Constraint:
    """``lower <= expression <= upper`` in each element. It holds once given to ``Model.add``."""

    expression: "Expression"
    lower: Array
    upper: Array

    def __bool__(self) -> bool:
        raise InputError(
            "a constraint has no truth value: instead of a <= e <= b write e.between(a, b), "
            "and instead of joining constraints with 'and' add each"
        )
