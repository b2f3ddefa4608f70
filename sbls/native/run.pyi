from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from sbls._base.types import Floats
from sbls._triplet.problem import Problem

class RunState:
    problem: Problem
    n: int
    objectives: int
    width: int
    evaluations: int
    evaluation_limit: int
    moves: int
    brought: int
    work: int
    started: float
    deadline: float
    final_deadline: float
    reason: int
    watcher: Callable[[], None] | None
    reference: Floats
    spread: Floats
    generator_state: list[int]
    def __init__(self, problem: Problem) -> None: ...
    @property
    def progress(self) -> float: ...
    @property
    def stop_reason(self) -> str | None: ...
    def stop(self, reason: str) -> None: ...
    def should_stop(self) -> bool: ...
    def count_evaluations(self, count: int) -> int: ...
    def _set_targets(self, points: ArrayLike) -> None: ...

class Kernel:
    run: RunState
    def __init__(self, run: RunState, *args: Any, **options: Any) -> None: ...

class EvaluatorKernel(Kernel): ...
