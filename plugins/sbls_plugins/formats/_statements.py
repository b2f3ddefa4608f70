"""What the two dialects of LP files share: from parsed sums and rows to a program."""

import numpy as np

import sbls
from sbls.plugin import Array, Text
from sbls_plugins.formats._algebra import BRACKET, COLON, LABEL, NAME, OPERATORS, Parser
from sbls_plugins.formats._program import Columns, Objective, Program, Terms, numbered
from sbls_plugins.formats._tokens import REMARK, Tokens


class Statements:
    """The tokens of an LP file, and what has been read from them.

    Attributes:
        kinds: The kind of each token. A keyword is a NAME here, and what a colon follows a LABEL.
        keyed: The positions of the tokens that are spelt as one of ``keywords``.
        whole: For each word, whether it is declared integer or binary.
    """

    def __init__(self, text: Text, dialect: int, keywords: tuple[str, ...]) -> None:
        keyword = max(OPERATORS.values()) + 1
        known = OPERATORS | dict.fromkeys(map(str.encode, keywords), keyword)
        self.text, self.tokens = text, Tokens(text.data, dialect, known)
        self.kinds = self.tokens.kinds[self.tokens.ids]
        self.keyed = np.flatnonzero(self.kinds == keyword)
        self.kinds[self.keyed] = self.kinds[self.kinds == REMARK] = NAME
        labels = np.flatnonzero(self.kinds[1:] == COLON)
        self.kinds[labels[self.kinds[labels] < REMARK]] = LABEL
        self.parser = Parser(self.tokens, self.kinds, self.error)
        self.whole = np.zeros(len(self.tokens.kinds), bool)
        self.objectives: list[Objective] = []
        self.warnings: list[tuple[int, str]] = []

    def line(self, position: int) -> int:
        """The line of a token, or of the last one."""
        lines = self.tokens.lines
        return int(lines[min(position, len(lines) - 1)]) if len(lines) else 1

    def spelling(self, position: int) -> str:
        """A token in lower case; nothing past the end."""
        return self.tokens.name(position).lower() if 0 <= position < len(self.kinds) else ""

    def error(self, position: int, message: str) -> sbls.InputError:
        """The error to raise about a token that does not belong where it is."""
        if position >= len(self.kinds):
            return self.text.error(self.line(position), f"{message}, but the file ends: is it cut?")
        if self.kinds[position] == BRACKET:
            return self.refusal(position, "quadratic terms")
        return self.text.error(
            self.line(position), f"{message}, but there is {self.tokens.name(position)[:80]!r}"
        )

    def refusal(self, position: int, what: str) -> sbls.InputError:
        """The error to raise about something that is well written but can't be searched."""
        return self.text.error(self.line(position), f"sbls does not read {what}")

    def program(self, variables: Array) -> Program:
        """What was read. ``variables`` are the positions of all tokens that name a variable."""
        tokens, parser = self.tokens, self.parser
        firsts, column_of = numbered(tokens.ids[variables], len(self.whole))
        words, lines = tokens.ids[variables[firsts]], tokens.lines[variables[firsts]]
        low, high, whole = parser.low[words], parser.high[words], self.whole[words]
        places, coefficients = parser.term_arrays()
        heads, ends, lower, upper = parser.row_arrays()
        rows = np.repeat(np.arange(len(ends), dtype=np.int32), np.diff(ends, prepend=0))
        return Program(
            self.objectives,
            self._row_names(heads),
            lower,
            upper,
            Columns(tokens.names(words), lines, low, high, whole),
            Terms(rows, column_of[tokens.ids[places]], coefficients, tokens.lines[places]),
            self.warnings,
        )

    def _row_names(self, heads: Array) -> list[str]:
        """A constraint without a label is named by its line, and an objective stays without."""
        heads = np.minimum(heads, len(self.kinds) - 1)
        names = self.tokens.names(self.tokens.ids[heads])
        bare = np.flatnonzero(self.kinds[heads] != LABEL)
        for row, line in zip(bare.tolist(), self.tokens.lines[heads[bare]].tolist(), strict=True):
            names[row] = f"line_{line}"
        for objective in self.objectives:
            if self.kinds[heads[objective.row]] != LABEL:
                names[objective.row] = ""
        return names
