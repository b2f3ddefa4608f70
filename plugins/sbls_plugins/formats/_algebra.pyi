from collections.abc import Callable

from sbls.plugin import Array, Floats
from sbls_plugins.formats._tokens import Tokens

NAME: int
NUMBER: int
PLUS: int
MINUS: int
TIMES: int
AT_MOST: int
AT_LEAST: int
EQUAL: int
COLON: int
BRACKET: int
SEMICOLON: int
COMMA: int
LABEL: int
FREE: int
STOP: int
OPERATORS: dict[bytes, int]

class Parser:
    at: int
    stop: int
    terms: int
    rows: int
    low: Floats
    high: Floats
    def __init__(
        self, tokens: Tokens, kinds: Array, error: Callable[[int, str], Exception]
    ) -> None: ...
    def term_arrays(self) -> tuple[Array, Floats]: ...
    def row_arrays(self) -> tuple[Array, Array, Floats, Floats]: ...
    def kind(self, ahead: int = 0) -> int: ...
    def number(self) -> float: ...
    def comparison(self) -> int: ...
    def sum(self, factor: float = 1, signless: bool = False) -> float: ...
    def drop_term(self) -> None: ...
    def end_row(self, head: int, lower: float, upper: float) -> int: ...
    def constraints(self) -> None: ...
    def bounds(self) -> None: ...
