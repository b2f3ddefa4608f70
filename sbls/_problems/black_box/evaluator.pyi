from sbls._base.types import Floats, Words
from sbls._problems.black_box.cache import Cache
from sbls._problems.black_box.caller import Caller
from sbls._problems.black_box.function import Failure
from sbls._problems.black_box.pool import Pool
from sbls._triplet.run import Run
from sbls.native.run import EvaluatorKernel

class CachedEvaluator(EvaluatorKernel):
    cache: Cache
    screened: Cache
    closest: Cache
    callers: tuple[Caller, ...]
    pool: Pool | None
    reserved: int
    check_limit: int
    def __init__(
        self, run: Run, pool: Pool | None, capacity: int, may_rest: bool, check_limit: int
    ) -> None: ...
    @property
    def compiled(self) -> bool: ...
    @property
    def seconds(self) -> float: ...
    @property
    def tally(self) -> tuple[int, int, int]: ...
    def calibrate(self) -> None: ...
    def screen(self, packed: Words) -> Floats: ...
    def record(self, packed: Words, answer: Floats | Failure) -> tuple[Floats, float] | None: ...
    def conclude(self) -> None: ...
