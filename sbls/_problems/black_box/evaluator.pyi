from sbls._base.types import Floats, Words
from sbls._problems.black_box.cache import Cache
from sbls._problems.black_box.checker import Checker
from sbls._problems.black_box.function import Failure
from sbls._problems.black_box.pool import Pool
from sbls._problems.black_box.request import Request
from sbls._triplet.run import Run
from sbls.native.run import EvaluatorKernel

class CachedEvaluator(EvaluatorKernel):
    cache: Cache
    request: Request
    checker: Checker
    pool: Pool | None
    reserved: int
    def __init__(
        self, run: Run, pool: Pool | None, capacity: int, may_rest: bool, check_limit: int
    ) -> None: ...
    @property
    def seconds(self) -> float: ...
    @property
    def tally(self) -> tuple[int, int, int]: ...
    def calibrate(self) -> None: ...
    def screen(self, packed: Words) -> Floats: ...
    def record(self, packed: Words, answer: Floats | Failure) -> tuple[Floats, float] | None: ...
    def conclude(self) -> None: ...
    def knows_all(self) -> bool: ...
