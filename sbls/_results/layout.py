"""What the numbers of a solution mean to the user: named arrays, their shapes and their labels."""

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from sbls._base.errors import InputError
from sbls._base.parameters import coerce
from sbls._base.types import Array
from sbls._triplet.domains import Domain, Variables


@dataclass(frozen=True)
class Layout:
    """How a solution divides into named arrays.

    Attributes:
        kind: The kind of the whole domain, such as "bits" or "mixed".
        arrays: The named arrays; there may be none.
        kinds: For each array, "bits", "permutations" or "integers".
    """

    kind: str
    arrays: tuple[Variables, ...] = ()
    kinds: tuple[str, ...] = ()

    @classmethod
    def of(cls, domain: Domain, arrays: Sequence[Variables]) -> Self:
        """The layout of a problem with this domain and these ``variables``."""
        names = distinct(array.name for array in arrays)
        named = tuple(replace(array, name=name) for array, name in zip(arrays, names, strict=True))
        return cls(domain.kind, named, tuple(_kind(domain, array) for array in arrays))

    @property
    def labelled(self) -> list[Variables]:
        """The arrays whose values stand for labels."""
        return [array for array in self.arrays if array.labels is not None]

    def bits(self, n: int) -> Array:
        """Which of the ``n`` variables are bits."""
        mask = np.full(n, self.kind == "bits")
        for array, kind in zip(self.arrays, self.kinds, strict=True):
            mask[stretch(array)] = kind == "bits"
        return mask

    def names(self, n: int) -> tuple[str, ...] | None:
        """Names such as ``shift[2,0]``, for a problem that gives none. Plain bits go without."""
        if self.kind == "bits" or not self.arrays:
            return None
        names = [f"x{index}" for index in range(n)]
        for array in self.arrays:
            names[stretch(array)] = _spelt_out(array)
        return tuple(names)

    def plain(self) -> dict[str, Any]:
        """As data for JSON. A label that JSON can't hold becomes its text."""
        arrays = [
            {
                "name": array.name,
                "start": int(array.start),
                "shape": list(map(int, array.shape)),
                "kind": kind,
                "labels": None if array.labels is None else list(map(plain_label, array.labels)),
            }
            for array, kind in zip(self.arrays, self.kinds, strict=True)
        ]
        return {"kind": self.kind, "arrays": arrays}

    @classmethod
    def from_plain(cls, data: Mapping[str, Any], solutions: Array) -> Self:
        """The layout that ``plain`` described, which must fit the solutions."""
        arrays = tuple(_array(entry) for entry in data["arrays"])
        for array in arrays:
            if min((array.start, *array.shape)) < 0 or stretch(array).stop > solutions.shape[1]:
                raise InputError(f"the array {array.name!r} lies outside a solution")
            values = array.of(solutions)
            if array.labels is not None and ((values < 0) | (values >= len(array.labels))).any():
                raise InputError(f"the array {array.name!r} has a value that has no label")
        kinds = tuple(coerce("kind", entry["kind"], str) for entry in data["arrays"])
        return cls(coerce("kind", data["kind"], str), arrays, kinds)


UNKNOWN = Layout("")  # a result that is given none tells bits from integers by their dtype


def distinct(names: Iterable[str]) -> list[str]:
    """The names, of which a repeated one gains a number."""
    taken: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for name in map(str, names):
        unique = name
        while unique in taken:
            repeats[name] = repeats.get(name, 1) + 1
            unique = f"{name}_{repeats[name]}"
        taken[unique] = None
    return list(taken)


def stretch(array: Variables) -> slice:
    """Where an array lies in a solution."""
    return slice(array.start, array.start + math.prod(array.shape))


def plain_label(label: Hashable) -> Any:
    """A label as strict JSON holds it."""
    value = label.item() if isinstance(label, np.number | np.bool_) else label
    if isinstance(value, tuple):
        return list(map(plain_label, value))
    finite = isinstance(value, float) and math.isfinite(value)
    return value if finite or value is None or type(value) in (str, int, bool) else str(value)


def _kind(domain: Domain, array: Variables) -> str:
    where = stretch(array)
    if any(start <= array.start < start + size for start, size in domain.permutations):
        return "permutations"
    binary = domain.kind == "bits" or ((domain.low[where] == 0) & (domain.high[where] == 1)).all()
    return "bits" if binary and array.labels is None else "integers"


def _spelt_out(array: Variables) -> Iterator[str]:
    for index in itertools.product(*(map(str, range(size)) for size in array.shape)):
        yield f"{array.name}[{','.join(index)}]" if index else array.name


def _array(entry: Mapping[str, Any]) -> Variables:
    return Variables(
        coerce("name", entry["name"], str),
        coerce("start", entry["start"], int),
        coerce("shape", entry["shape"], tuple[int, ...]),
        None if entry["labels"] is None else tuple(map(hashable_label, entry["labels"])),
    )


def hashable_label(label: Any) -> Any:
    """A label again, from what ``plain_label`` gave."""
    return tuple(map(hashable_label, label)) if isinstance(label, list) else label
