from sbls._base.types import Array, Floats

def share(
    family: Array, start: Array, inputs: Array, weights: Floats, offsets: Floats
) -> Array: ...
def absorb(
    family: Array, start: Array, inputs: Array, weights: Floats, roots: Array
) -> tuple[Array, Floats, Array]: ...
