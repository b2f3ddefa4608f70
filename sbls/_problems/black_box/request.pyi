from sbls._problems.black_box.cache import Cache
from sbls._triplet.run import Run
from sbls.native.run import Kernel

class Request(Kernel):
    skip: bool
    closest: Cache
    first_failure: str | None
    def __init__(self, run: Run) -> None: ...
