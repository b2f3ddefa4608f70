"""The DIMACS family. The weight of the falsified soft clauses is minimised."""

import re
from typing import NamedTuple

import numpy as np

import sbls
from sbls.plugin import Array, LandscapeBuilder, Numbers, Text
from sbls_plugins.formats._common import (
    MAX_COUNT,
    MAX_OBJECTIVES,
    MAX_VARIABLES,
    check_exact,
    first_lines,
    without,
)
from sbls_plugins.formats._cutting import WORDS, cut

_P, _CNF, _WCNF, _HARD, _OBJECTIVE, _LONE_O = (
    WORDS.index(word) + 1 for word in ("p", "cnf", "wcnf", "h", "o#", "o")
)


class _Clauses(NamedTuple):
    heads: Array  # the position of each clause's first token
    start: Array
    literals: Array


def _opening(text: Text) -> list[str]:
    return next(text.lines("cC"), (0, ""))[1][:80].lower().split()


def _has_line(text: Text, letter: bytes, rest: bytes) -> bool:
    """Whether a line starts with a letter, in either case, and then a pattern."""
    for first in (letter, letter.upper()):  # a search for a fixed first byte is far quicker
        for match in re.finditer(first + rest, text.data):
            before = text.data[max(match.start() - 80, 0) : match.start()]
            if not before.rpartition(b"\n")[2].strip():
                return True
    return False


def _tokens(text: Text) -> Numbers:
    """The file's tokens, with ``o 1`` joined into ``o1``."""
    numbers = text.numbers("cC", words=WORDS)
    lone = np.flatnonzero(numbers.kinds == _LONE_O)
    if not len(lone):
        return numbers
    for position in lone[np.append(numbers.kinds, _P)[lone + 1] != 0][:1]:
        raise numbers.error(position, "the number of an objective must follow o")
    kinds = numbers.kinds.copy()
    kinds[lone + 1] = _OBJECTIVE
    return without(text, Numbers(text, numbers.values, kinds, numbers.lines), lone)


def _just_below_top(text: Text, numbers: Numbers, heads: Array) -> Array:
    """Which clauses weigh less than the top weight, although both are the same as floats."""
    header = next(text.lines("cC"))[1].split()[-1]
    if not header.isdigit():
        return np.zeros(len(heads), bool)
    top, lines, line, seen = int(header), [], 1, 0
    for match in re.finditer(rb"(?<!\d)(?!%d(?!\d))\d{16,400}" % top, text.data):
        line, seen = line + text.data.count(b"\n", seen, match.start()), match.start()
        if int(match[0]) < top:
            lines.append(line)
    return np.isin(numbers.lines[heads], lines)


def _header(numbers: Numbers, kind: int) -> tuple[int, int]:
    if numbers.kinds[:2].tolist() != [_P, kind] or numbers.left_in_line < 4:
        raise numbers.error(0, f"expected the line 'p {WORDS[kind - 1]} <variables> <clauses>'")
    numbers.position = 2
    n = numbers.integer("the number of variables", 1, MAX_VARIABLES)
    return n, numbers.integer("the number of clauses", 0, MAX_COUNT)


def _split(numbers: Numbers, weighted: bool, n: int | None, declared: int | None) -> _Clauses:
    """The remaining clauses. With no count to check, a lost 0 would join two of them unnoticed,
    so each must then be one line."""
    clauses = _Clauses(*cut(numbers, weighted, declared is None, n or MAX_VARIABLES))
    if declared is not None and (count := len(clauses.heads)) != declared:
        raise numbers.error(
            clauses.heads[declared] if count > declared else len(numbers.values),
            f"the header declares {declared:,} clauses, and the file has {count:,}",
        )
    return clauses


def _build(
    text: Text, numbers: Numbers, clauses: _Clauses, n: int | None, hard: Array, owners: Array
) -> sbls.Landscape:
    """``owners`` has the objective of each soft clause."""
    if n is None and not len(clauses.literals):
        raise text.error(None, "there are no clauses with a variable")
    builder = LandscapeBuilder(n or int(clauses.literals.max()) // 2 + 1)
    count = int(owners.max(initial=0)) + 1
    builder.objectives([False] * count, ["cost"] if count == 1 else None)
    where = clauses.heads[~hard]
    where = where + (numbers.kinds[where] == _OBJECTIVE)
    weights = numbers.values[where]
    check_exact(numbers, weights, where)
    for position in where[weights < 0][:1]:
        raise numbers.error(position, "a clause must start with a weight that is not negative")
    lengths = np.diff(clauses.start)
    in_hard = np.repeat(hard, lengths)
    soft_start, hard_start = (np.append(0, np.cumsum(lengths[part])) for part in (~hard, hard))
    builder.products(owners, soft_start, clauses.literals[~in_hard] ^ 1, weights)
    builder.clauses(hard_start, clauses.literals[in_hard], "hard clause")
    return builder.build(text.name)


class CNF(sbls.Reader):
    """DIMACS CNF, as MaxSAT: the number of falsified clauses is minimised."""

    name = "cnf"

    @classmethod
    def recognize(cls, text: Text) -> float:
        return _opening(text)[:2] == ["p", "cnf"]

    def read(self, text: Text) -> sbls.Landscape:
        numbers = _tokens(text)
        n, declared = _header(numbers, _CNF)
        clauses = _split(numbers, False, n, declared)
        builder = LandscapeBuilder(n)
        cost = builder.objectives([False], ["cost"])
        builder.products(cost, clauses.start, clauses.literals ^ 1, 1)
        return builder.build(text.name)


class WCNF(sbls.Reader):
    """Weighted partial MaxSAT, with a ``p wcnf`` line or in the style of 2022."""

    name = "wcnf"

    @classmethod
    def recognize(cls, text: Text) -> float:
        opening = _opening(text)
        if opening[:2] == ["p", "wcnf"]:
            return 1
        if not opening or not re.fullmatch(r"h|\d+", opening[0]):
            return 0
        if opening[0] == "h":
            return 0.9 if re.fullmatch(r"-?\d+", "".join(opening[1:2])) else 0
        lines = first_lines(text, "cC", 20)
        lines = lines[:-1] or lines  # the last may be cut
        if not all(len(t) > 1 and t[-1] == "0" and "0" not in t[1:-1] for t in lines):
            return 0
        if _has_line(text, b"h", rb"[ \t]") or ".wcnf" in text.path.name.lower():
            return 0.9
        plain = ".cnf" in text.path.name.lower() or any(t[0][0] == "-" for t in lines)
        return 0 if plain else 0.4

    def read(self, text: Text) -> sbls.Landscape:
        numbers = _tokens(text)
        n, declared, top = None, None, np.inf
        if numbers.kinds[:1].tolist() == [_P]:
            has_top = numbers.left_in_line == 5
            n, declared = _header(numbers, _WCNF)
            top = numbers.take(1, "the top weight")[0] if has_top else top
        clauses = _split(numbers, True, n, declared)
        kinds = numbers.kinds[clauses.heads]
        for position in clauses.heads[kinds == _OBJECTIVE][:1]:
            raise numbers.error(position, "a clause with an objective belongs to the format mcnf")
        hard = (kinds == _HARD) | (numbers.values[clauses.heads] >= top)
        if 2**53 <= top < np.inf:
            hard &= ~_just_below_top(text, numbers, clauses.heads)
        return _build(text, numbers, clauses, n, hard, np.zeros((~hard).sum(), np.int64))


class MCNF(sbls.Reader):
    """Multi-objective MaxSAT: ``h`` starts a hard clause and ``o k`` one of objective k."""

    name = "mcnf"

    @classmethod
    def recognize(cls, text: Text) -> float:
        opening = _opening(text)
        starts_right = opening and re.fullmatch(r"h|o\d*", opening[0])
        return bool(starts_right and _has_line(text, b"o", rb"[ \t]*+\d++[ \t]"))

    def read(self, text: Text) -> sbls.Landscape:
        numbers = _tokens(text)
        clauses = _split(numbers, True, None, None)
        kinds = numbers.kinds[clauses.heads]
        for position in clauses.heads[kinds == 0][:1]:
            raise numbers.error(position, "a clause must start with h, or with o and its objective")
        soft = clauses.heads[kinds == _OBJECTIVE]
        owners = numbers.whole(numbers.values[soft], soft, "an objective", 1, MAX_OBJECTIVES) - 1
        return _build(text, numbers, clauses, None, kinds == _HARD, owners)
