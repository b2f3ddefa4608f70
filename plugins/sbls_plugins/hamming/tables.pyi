from sbls.plugin import Array, Terms

class BallTables:
    n: int
    objectives: int
    columns: int
    radius: int
    narrow: bool
    move_count: int
    row_count: int
    flip_cost: int
    reset_cost: int
    def __init__(self, terms: Terms, moves: Array | None = None) -> None: ...
