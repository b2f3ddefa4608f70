from sbls._problems.black_box.cache import Cache
from sbls._problems.black_box.request import Request
from sbls._triplet.run import Run
from sbls.native.run import Kernel

class Checker(Kernel):
    cache: Cache
    limit: int
    count: int
    def __init__(self, run: Run, request: Request, capacity: int, limit: int) -> None: ...
    @property
    def compiled(self) -> bool: ...
