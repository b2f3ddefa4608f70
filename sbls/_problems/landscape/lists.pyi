from collections.abc import Callable

from sbls._base.types import Array

def check_offsets(start: Array, items: int) -> int: ...
def gather(start: Array, items: Array, chosen: Array) -> tuple[Array, Array]: ...
def simplify(
    targets: Array, start: Array, literals: Array, values: Array
) -> tuple[Array, Array, Array, Array]: ...
def group(start: Array, items: Array, keys: Array) -> tuple[Array, Array]: ...
def merge_pairs(
    n: int,
    width: int,
    first: Array,
    second: Array,
    columns: Array,
    values: Array,
    check_size: Callable[[int], None],
) -> tuple[Array, Array, Array]: ...
