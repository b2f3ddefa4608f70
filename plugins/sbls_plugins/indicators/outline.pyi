from sbls.native.run import Kernel
from sbls.plugin import Run

class Outline(Kernel):
    rays: int
    directed: bool
    def __init__(self, run: Run) -> None: ...
