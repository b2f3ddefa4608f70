"""The LP format of lp_solve."""

import math
import re

import numpy as np

import sbls
from sbls.plugin import Text
from sbls_plugins.formats import _algebra as kind
from sbls_plugins.formats._program import Objective, Program
from sbls_plugins.formats._statements import Statements
from sbls_plugins.formats._tokens import LP_SOLVE

_REFUSED = {
    **dict.fromkeys(("sec", "sin"), "semi-continuous variables"),
    **dict.fromkeys(("sos", "sos1", "sos2"), "special ordered sets (SOS)"),
}
_KEYWORDS = ("int", "bin", "binary", "free", *_REFUSED)
_DIRECTION = r"(min|max)(?:imi[sz]e|imum)?"
_COMMENTS = re.compile(r"(?s)(?:\s|//[^\n]*+|/\*.*?\*/)*+")
# What no OPB file has: a comment, a declaration, or a constraint with a name.
_TELLING = re.compile(rb"(?im)^[ \t]*+(?:/[/*]|(?:int|bin|sec|free)\s|(?!min:|max:)\w++[ \t]*+:)")
_NOT_NUMBERED = re.compile(r"(?i)(?<![\w.])(?!x\d|m(in|ax):)[a-z_].")  # a name unlike x1
_SAMPLE = 2**16  # bytes at each end of a file in which those are looked for


def is_lp_solve(text: Text) -> bool:
    """Whether a file starts with ``min:`` or ``max:`` and is lp_solve's rather than OPB."""
    comments = _COMMENTS.match(text.head)
    opening = text.head[comments.end() if comments else 0 :]
    if not re.match(rf"(?i){_DIRECTION}\s*:", opening):
        return False
    named = re.search(r"(?i)\.lp(\.\w+)?$", text.path.name)
    ends = text.data[:_SAMPLE] + b"\n" + text.data[-_SAMPLE:].partition(b"\n")[2]
    objective = "".join(opening.partition(":")[2].partition(";")[:2])  # the head may end inside it
    return bool(named or _TELLING.search(ends) or _NOT_NUMBERED.search(objective))


class LPSolve(sbls.Reader):
    """An integer program in the LP format of lp_solve."""

    name = "lp_solve"

    @classmethod
    def recognize(cls, text: Text) -> float:
        return is_lp_solve(text)

    def read(self, text: Text) -> sbls.Problem:
        return _File(text, LP_SOLVE, _KEYWORDS).read().problem(text)


class _File(Statements):
    def read(self) -> Program:
        """The program in the file: an objective, then statements that end in a semicolon."""
        parser, keyed = self.parser, set(self.keyed.tolist())
        parser.stop = len(self.kinds)
        self.labelled: dict[int, int] = {}  # the row of each label's word
        while True:
            if not parser.rows or (parser.kind() == kind.LABEL and self._direction()):
                self._objective()
            elif parser.at in keyed and parser.kind() == kind.NAME and self._declares():
                self._declaration()
            elif parser.kind() != kind.SEMICOLON:
                self._constraint()
            if parser.kind() != kind.SEMICOLON:
                raise self.error(parser.at, "a semicolon is expected")
            parser.at += 1
            if parser.kind() == kind.STOP:
                return self.program(np.flatnonzero(self.kinds == kind.NAME))

    def _direction(self) -> str | None:
        match = re.fullmatch(_DIRECTION, self.spelling(self.parser.at))
        return match and match[1]

    def _declares(self) -> bool:
        return self.parser.kind(1) in (kind.NAME, kind.LABEL)

    def _objective(self) -> None:
        parser, head, direction = self.parser, self.parser.at, self._direction()
        if parser.kind() == kind.LABEL:
            if direction is None:
                raise self.error(head, "min: or max: is expected")
            self.kinds[head] = kind.STOP
            parser.at += 2
        self.objectives.append(Objective(parser.rows, self.line(head), direction == "max"))
        side = -parser.sum(1, True)
        parser.end_row(head, side, side)

    def _declaration(self) -> None:
        parser, word = self.parser, self.spelling(self.parser.at)
        if word in _REFUSED:
            first = self.tokens.name(parser.at + 1)[:80]
            raise self.refusal(parser.at, f"{_REFUSED[word]}, such as {first!r}")
        self.kinds[parser.at] = kind.STOP
        start = parser.at = parser.at + 1
        while parser.kind() in (kind.NAME, kind.COMMA):
            parser.at += 1
        words = self.tokens.ids[start : parser.at]
        if word == "free":
            parser.low[words] = -np.inf
            return
        self.whole[words] = True
        if word != "int":
            parser.low[words], parser.high[words] = 0, 1

    def _constraint(self) -> None:
        """``[name:] sum <= sum``, ``[name:] number <= sum <= number``, or ``name: <= number``."""
        parser = self.parser
        head, before, labelled = parser.at, parser.terms, parser.kind() == kind.LABEL
        parser.at += 2 * labelled
        if labelled and parser.kind() in (kind.AT_MOST, kind.AT_LEAST, kind.EQUAL):
            self._narrow_row(head)
            return
        left, relation = parser.sum(1, True), parser.comparison()
        if parser.kind() == kind.SEMICOLON:
            raise self.error(parser.at, "a number is expected")
        if parser.terms > before:
            sides = _sides(relation, -left - parser.sum(-1, True))
        else:
            middle = parser.sum(1, True)
            sides = _sides(_MIRRORED[relation], left - middle)
            if parser.kind() == relation != kind.EQUAL:
                parser.at += 1
                sides = _sides(relation, parser.number() - middle) | sides
        if labelled:
            self.labelled[self.tokens.ids[head]] = parser.rows
        elif parser.terms == before + 1 and relation != kind.EQUAL and self._bound(sides):
            return
        parser.end_row(head, sides.get(_LOW, -math.inf), sides.get(_HIGH, math.inf))

    def _narrow_row(self, head: int) -> None:
        row = self.labelled.get(self.tokens.ids[head])
        if row is None:
            raise self.error(head, "the name of an earlier constraint is expected")
        for side, value in _sides(self.parser.comparison(), self.parser.number()).items():
            self.parser.row_arrays()[2 + side][row] = value

    def _bound(self, sides: dict[int, float]) -> bool:
        """Make a bound of a comparison with a single term and no name, unless its factor is 0."""
        places, coefficients = self.parser.term_arrays()
        word, factor = self.tokens.ids[places[-1]], float(coefficients[-1])
        if not 0 < abs(factor) < math.inf:
            return False
        for side, value in sides.items():
            ends = self.parser.high if (side == _HIGH) == (factor > 0) else self.parser.low
            ends[word] = value / factor
        self.parser.drop_term()
        return True


_LOW, _HIGH = 0, 1
_MIRRORED = {kind.AT_MOST: kind.AT_LEAST, kind.AT_LEAST: kind.AT_MOST, kind.EQUAL: kind.EQUAL}


def _sides(relation: int, value: float) -> dict[int, float]:
    """The sides that a comparison sets."""
    sides = {kind.AT_MOST: [_HIGH], kind.AT_LEAST: [_LOW], kind.EQUAL: [_LOW, _HIGH]}
    return dict.fromkeys(sides[relation], value)
