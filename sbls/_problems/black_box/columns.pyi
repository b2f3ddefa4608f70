from sbls._base.types import Floats
from sbls._problems.black_box.function import Function

class Columns:
    function: Function
    def __init__(self, function: Function) -> None: ...
    def write(self, rows: Floats, values: Floats) -> None: ...
