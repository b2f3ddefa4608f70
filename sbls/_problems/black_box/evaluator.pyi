from collections.abc import Callable

from numpy.typing import ArrayLike

from sbls._base.types import Array, Floats
from sbls._problems.black_box.cache import Cache
from sbls._triplet.run import Run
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
