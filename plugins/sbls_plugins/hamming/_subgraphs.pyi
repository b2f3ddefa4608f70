from sbls.plugin import Array

def connected_subgraphs(
    start: Array, other: Array, price: Array, radius: int, overhead: int, limit: int
) -> Array | None: ...
