"""Solutions that stay packed until they are wanted."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self, overload

import numpy as np

from sbls._base.types import Array, Words
from sbls._triplet.domains import Domain

_BLOCK = 1 << 20  # values that are unpacked at a time


@dataclass(frozen=True)
class Packed:
    """Some rows of ``words``, in some order. It has what a result needs of an array."""

    domain: Domain
    words: Words
    order: Array

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.order), self.domain.n

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(self.domain.dtype)

    def __getitem__(self, rows: slice | Array) -> Array:
        return self.domain.unpack(self.words[self.order[rows]])

    def only(self, rows: Array) -> Self:
        """Some of the rows."""
        return replace(self, order=self.order[rows])


def blocks(rows: Array | Packed) -> Iterator[Array]:
    """All rows, a few at a time."""
    step = 1 + _BLOCK // max(rows.shape[1], 1)
    return (rows[first : first + step] for first in range(0, rows.shape[0], step))


class Unpacking:
    """A dataclass field that takes an array or ``Packed``, and gives an array of int64.

    A large front over bits takes a 64th of the memory while it is packed, and unpacking it can
    take longer than Ctrl-C should. Until then, what was given is the attribute ``_rows``.
    """

    @overload
    def __get__(self, holder: None, kind: type) -> Any: ...

    @overload
    def __get__(self, holder: object, kind: type) -> Array: ...

    def __get__(self, holder: Any, kind: type) -> Any:
        if holder is None:
            raise AttributeError("the field has no default")
        rows = holder._rows
        self.__set__(holder, Domain.widen(rows[:] if isinstance(rows, Packed) else rows))
        return holder._rows

    def __set__(self, holder: object, rows: Array | Packed) -> None:
        vars(holder)["_rows"] = rows
