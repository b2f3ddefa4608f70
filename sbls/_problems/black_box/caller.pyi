from sbls._problems.black_box.function import Function
from sbls._problems.black_box.pool import Pool
from sbls._problems.black_box.request import Request
from sbls._triplet.run import Run
from sbls.native.run import Kernel

class Caller(Kernel):
    def __init__(
        self, run: Run, request: Request, function: Function, pool: Pool | None
    ) -> None: ...
