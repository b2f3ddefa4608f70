from sbls._problems.black_box.function import Function
from sbls._problems.black_box.pool import Pool
from sbls._triplet.run import Run
from sbls.native.run import Kernel

class Caller(Kernel):
    first_failure: str | None
    def __init__(
        self, run: Run, function: Function, skip: bool, pool: Pool | None, most_rows: int
    ) -> None: ...
