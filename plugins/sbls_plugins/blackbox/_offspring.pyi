from collections.abc import Sequence

from sbls.native.run import Kernel
from sbls.native.walks import WalkKernel
from sbls.plugin import Array, Run, Words

class Offspring(Kernel):
    walk_count: int
    def __init__(
        self, run: Run, walks: Sequence[WalkKernel], room: int, ordered: Array
    ) -> None: ...
    def vary(self, children: Words, operators: Array, mates: Words) -> None: ...

class Bandit(Kernel):
    def __init__(self, run: Run, count: int) -> None: ...
