from collections.abc import Callable

from numpy.typing import ArrayLike

from sbls._black_box.cache import Cache
from sbls._run import Run
from sbls._types import Array, Floats
from sbls.native.run import EvaluatorKernel

class CachedEvaluator(EvaluatorKernel):
    cache: Cache
    closest: Cache
    def __init__(
        self,
        run: Run,
        measure: Callable[[Callable[[], Array]], Floats],
        batch: bool,
        lows: ArrayLike,
        highs: ArrayLike,
        capacity: int,
        domain_size: float,
    ) -> None: ...
