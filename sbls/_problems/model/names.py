"""Names for the elements of arrays."""

import itertools
from collections.abc import Iterable

from sbls._base.errors import InputError
from sbls._problems.model.operands import Shape

Name = str | Iterable[object] | None
Label = str | list[str]  # a stem, or a name for each element


def checked(name: Name, count: int) -> Label | None:
    """What the user gave as the name of an array of ``count`` elements."""
    if name is None or isinstance(name, str):
        return name
    names = [str(item) for item in name] if isinstance(name, Iterable) else None
    if names is None or len(names) != count:
        raise InputError(f"name must be text, or a list of {count} names")
    return names


def spelt_out(label: Label, shape: Shape) -> list[str]:
    """A name for each element."""
    if not isinstance(label, str):
        return label
    indices = itertools.product(*(map(str, range(size)) for size in shape))
    return [f"{label}[{','.join(index)}]" for index in indices] if shape else [label]
