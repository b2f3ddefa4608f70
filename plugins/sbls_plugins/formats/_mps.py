"""The MPS format, free and fixed, with any number of objectives."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

import sbls
from sbls.plugin import Array, Floats, Text
from sbls_plugins.formats._common import MAX_OBJECTIVES
from sbls_plugins.formats._program import Columns, Objective, Program, Terms, numbered
from sbls_plugins.formats._program_writers import write_mps
from sbls_plugins.formats._tokens import FIXED_MPS, FREE_MPS, NUMBER, REMARK, Tokens

_OPENING = ("name", "objsense", "objsence", "objname")
_ROWS = ("rows", "lazycons", "usercuts")
_SECTIONS = (*_OPENING, *_ROWS, "columns", "rhs", "ranges", "bounds", "endata")
_REFUSED = {
    **dict.fromkeys(("sos", "sets"), "special ordered sets (SOS)"),
    **dict.fromkeys(("quadobj", "qmatrix", "qsection", "qcmatrix"), "quadratic terms"),
    "csection": "cones",
    "indicators": "indicator constraints",
    "gencons": "general constraints",
    "pwlobj": "a piecewise linear objective",
}
_VALUED = ("up", "lo", "fx", "li", "ui")
_BARE = ("fr", "mi", "pl", "bv")
_WORDS = (
    *(*_SECTIONS, *_REFUSED, *_VALUED, *_BARE),
    *("sc", "si", "n", "l", "g", "e", "'marker'", "'intorg'", "'intend'"),
)
_KIND = {word: kind for kind, word in enumerate(_WORDS, REMARK + 1)}
_KEYWORDS = {word.encode(): kind for word, kind in _KIND.items()}
_SENSE = re.compile(r"(?i)(min|max)(imi[sz]e)?")
# A line of data with something between its fields, which start in the columns 2, 5, 15 and 25.
_OFF_THE_GRID = re.compile(rb"\n (?:.{2}|.{11,12}|.{21,22})\S")


class MPS(sbls.Reader):
    """An integer program in free or fixed MPS. Every N row is an objective, as in .mop files.

    Attributes:
        maximize: The direction of the objectives, for a file that does not state it.
    """

    name = "mps"
    suffixes = (".mps", ".mop")
    maximize: bool | None = None

    @classmethod
    def recognize(cls, text: Text) -> float:
        opening = next(text.lines("*"), (0, ""))[1][:80].lower().split()
        if not opening or opening[0] not in (*_OPENING, "rows"):
            return 0
        if re.search(r"(?im)^[ \t]*ROWS[ \t]*$", text.head):
            return 1
        return 0.3 if re.search(r"(?i)\.(mps|mop)\b", text.path.name) else 0

    def read(self, text: Text) -> sbls.Problem:
        try:
            program = _File(text, FREE_MPS).program(self.maximize)
        except sbls.InputError:
            if not _on_the_grid(text.data):
                raise
            program = _File(text, FIXED_MPS).program(self.maximize)
        return program.problem(text)

    def write(self, problem: sbls.Problem, path: Path) -> None:
        write_mps(problem, path)


def _on_the_grid(data: bytes) -> bool:
    """Whether the lines keep to the columns of the fixed format, where names may hold spaces."""
    rows = re.search(rb"(?im)^ROWS", data)
    if rows is None or _OFF_THE_GRID.search(data, rows.start()):
        return False
    return re.search(rb"\n .{23,}\S", data) is not None


class _Lines(NamedTuple):
    """Some lines: the position of each one's first token, and how many it has."""

    firsts: Array
    counts: Array

    def where(self, chosen: Array | slice) -> "_Lines":
        return _Lines(self.firsts[chosen], self.counts[chosen])


class _File:
    """The sections of a file. Each is taken as a whole, with a few operations on arrays."""

    def __init__(self, text: Text, dialect: int) -> None:
        self.text = text
        self.tokens = Tokens(text.data, dialect, _KEYWORDS)
        self.ids = self.tokens.ids
        self.row_of = np.full(len(self.tokens.kinds), -1, np.int32)  # by word
        self.warnings: list[tuple[int, str]] = []
        firsts = np.flatnonzero(np.diff(self.tokens.lines, prepend=0))
        self.sections = self._sections(_Lines(firsts, np.diff(firsts, append=len(self.ids))))

    def program(self, maximize: bool | None) -> Program:
        rows = self._rows()
        types = self._kinds(rows.firsts)
        objectives = self._objectives(rows, self._direction(maximize))
        terms, columns, column_of = self._columns()
        sides, ranges = self._row_values("rhs"), self._row_values("ranges")
        sides = np.nan_to_num(sides, posinf=np.inf, neginf=-np.inf)
        lower = np.where(types == _KIND["l"], -np.inf, sides)
        upper = np.where(types == _KIND["g"], np.inf, sides)
        ranged = ~np.isnan(ranges) & (types != _KIND["n"]) & np.isfinite(sides)
        down = ranged & ((types == _KIND["l"]) | ((types == _KIND["e"]) & (ranges < 0)))
        lower[down] = sides[down] - np.abs(ranges[down])
        upper[ranged & ~down] = sides[ranged & ~down] + np.abs(ranges[ranged & ~down])
        free = np.setdiff1d(np.flatnonzero(types == _KIND["n"]), [own.row for own in objectives])
        lower[free], upper[free] = -np.inf, np.inf
        self._bound(columns, column_of)
        names = self.tokens.names(self.ids[rows.firsts + 1])
        return Program(objectives, names, lower, upper, columns, terms, self.warnings)

    def _line(self, position: int) -> int:
        return int(self.tokens.lines[position])

    def _refuse(self, positions: Array, message: str) -> None:
        """Raise an error about the first of these tokens, if there is one. {} is its text."""
        if len(positions):
            position = int(positions.min())
            name = repr(self.tokens.name(position)[:80])
            raise self.text.error(self._line(position), message.replace("{}", name))

    def _kinds(self, positions: Array) -> Array:
        return self.tokens.kinds[self.ids[positions]]

    def _among(self, positions: Array, *words: str) -> Array:
        return np.isin(self._kinds(positions), [_KIND[word] for word in words])

    def _numbers(self, positions: Array) -> Floats:
        values = self.tokens.values[self.ids[positions]]
        self._refuse(positions[np.isnan(values)], "a number is expected, not {}")
        return values

    def _sections(self, lines: _Lines) -> dict[str, list[_Lines]]:
        """The lines of data in each section. What follows a heading on its line comes first."""
        firsts, counts = lines
        keyed = np.flatnonzero(self._among(firsts, *_SECTIONS, *_REFUSED))
        at, size = firsts[keyed], counts[keyed]
        rows = at[self._among(at, "rows")]
        # A column or a set may be named as a section is, but then there are numbers on its line.
        headed = (size == 2) & (self._kinds(at + size - 1) != NUMBER)
        headed |= self._among(at, *_REFUSED, "lazycons")
        before_rows = at < (rows[0] if len(rows) else len(self.ids))
        heads = keyed[(size == 1) | before_rows | (self.tokens.margins[at] & headed)].tolist()
        above = firsts[: heads[0] if heads else None]
        self._refuse(above[self._kinds(above) != REMARK], "{} is not a section of an MPS file")
        sections: dict[str, list[_Lines]] = {}
        for head, stop in zip(heads, [*heads[1:], len(firsts)], strict=False):
            name, body = self.tokens.name(firsts[head]).lower(), lines.where(slice(head + 1, stop))
            if name in _REFUSED:
                if len(body.firsts):
                    message = f"the section {{}} has {_REFUSED[name]}, which sbls does not read"
                    self._refuse(firsts[[head]], message)
                continue
            if "endata" in sections and name != "name" and len(body.firsts):
                self._refuse(firsts[[head]], "the section {} comes after ENDATA")
            if name not in (*_OPENING[1:], "endata"):
                strays = body.firsts[(body.counts == 1) & self.tokens.margins[body.firsts]]
                strays = body.firsts if name == "name" else strays
                self._refuse(strays, "the section {} is not known")
            elif counts[head] > 1:
                body = _Lines(
                    np.append(firsts[head] + 1, body.firsts),
                    np.append(counts[head] - 1, body.counts),
                )
            sections.setdefault(name, []).append(body)
        for name in ("endata", "rows", "columns"):
            if name not in sections:
                cut = ": is the file cut?" * (name == "endata")
                raise self.text.error(self.text.last_line, f"there is no {name.upper()}{cut}")
        return sections

    def _data(self, *names: str, remarks: tuple[int, ...] = ()) -> _Lines:
        """The lines of some sections, less a comment that starts at a field among ``remarks``."""
        parts = [part for name in names for part in self.sections.get(name, [])]
        parts = parts or [_Lines(np.zeros(0, np.int64), np.zeros(0, np.int64))]
        firsts, counts = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        for field in remarks if (self.tokens.kinds == REMARK).any() else ():
            longer = np.flatnonzero(counts > field)
            at = firsts[longer] + field
            counts[longer[(self._kinds(at) == REMARK) & (self.row_of[self.ids[at]] < 0)]] = field
        return _Lines(firsts, counts)

    def _check_counts(self, lines: _Lines, allowed: tuple[int, ...], layout: str) -> None:
        wrong = lines.where(~np.isin(lines.counts, allowed))
        if len(wrong.firsts) and wrong.counts[0] == 1:
            layout += ", and {} is not a known section"
        self._refuse(wrong.firsts, f"a line of {layout}")

    def _word(self, *names: str) -> Array:
        """The position of the one word in a section, if there is that section."""
        lines = self._data(*names)
        self._refuse(lines.firsts[1:], "the section {} is not known")
        self._check_counts(lines, (1,), f"{names[0].upper()} has one word")
        return lines.firsts

    def _direction(self, given: bool | None) -> bool:
        """Whether to maximise: as OBJSENSE says, or else the user, or else PuLP's comment."""
        for position in self._word("objsense", "objsence"):
            if not (sense := _SENSE.fullmatch(self.tokens.name(position))):
                self._refuse(np.array([position]), "the direction must be MIN or MAX, not {}")
            elif given in (None, stated := sense[1].lower() == "max"):
                return stated
            raise self.text.error(self._line(position), f"the file contradicts maximize={given}")
        if given is None:
            return re.search(r"(?im)^\*\s*SENSE:\s*Max", self.text.head) is not None
        return given

    def _rows(self) -> _Lines:
        rows = self._data(*_ROWS, remarks=(2,))
        blended = self._among(rows.firsts, "n") & (rows.counts == 6)
        self._check_counts(rows.where(~blended), (2,), "ROWS has a type and a name")
        unknown = rows.firsts[~self._among(rows.firsts, "n", "l", "g", "e")]
        self._refuse(unknown, "the type of a row is N, L, G or E, not {}")
        firsts, self.row_of = numbered(self.ids[rows.firsts + 1], len(self.row_of))
        self._refuse(np.delete(rows.firsts + 1, firsts), "there is already a row {}")
        return rows

    def _objectives(self, rows: _Lines, maximize: bool) -> list[Objective]:
        chosen = np.flatnonzero(self._among(rows.firsts, "n"))
        if len(named := self._word("objname")):
            chosen = chosen[chosen == self.row_of[self.ids[named[0]]]]
            self._refuse(named[len(chosen) :], "there is no N row {}")
        objectives = []
        for row in chosen[: MAX_OBJECTIVES + 1].tolist():
            first = rows.firsts[row]
            blending = self._numbers(np.arange(first + 2, first + rows.counts[row])).tolist()
            objectives.append(Objective(row, self._line(first), maximize, *blending))
        return objectives

    def _pairs(self, lines: _Lines) -> tuple[Array, Array, Floats]:
        """For the pairs of a row and a number that end these lines: position, row and number."""
        pairs = lines.counts // 2
        ends = np.cumsum(pairs)
        at = np.repeat(lines.firsts + lines.counts - 2 * ends, pairs)
        at += 2 * np.arange(len(at))
        rows = self.row_of[self.ids[at]]
        self._refuse(at[rows < 0], "there is no row {}")
        return at, rows, self._numbers(at + 1)

    def _columns(self) -> tuple[Terms, Columns, Array]:
        """The terms, the variables with their default bounds, and the column of each word."""
        lines = self._data("columns", remarks=(3, 5))
        last = lines.firsts + lines.counts - 1
        is_marker = (lines.counts > 1) & (self._kinds(last - 1) == _KIND["'marker'"])
        markers = last[is_marker]
        unknown = markers[~self._among(markers, "'intorg'", "'intend'")]
        self._refuse(unknown, "the marker {} is not read; special ordered sets (SOS) never are")
        marked = np.append(False, self._among(markers, "'intorg'"))[np.cumsum(is_marker)]
        lines, marked = lines.where(~is_marker), marked[~is_marker]
        self._check_counts(lines, (3, 5), "COLUMNS has a name, and one or two rows with a number")
        firsts, column_of = numbered(self.ids[lines.firsts], len(self.row_of))
        owners, whole, heads = (
            column_of[self.ids[lines.firsts]],
            marked[firsts],
            lines.firsts[firsts],
        )
        message = "the column {} is both inside and outside the integer markers"
        self._refuse(lines.firsts[whole[owners] != marked], message)
        at, rows, values = self._pairs(lines)
        terms = Terms(rows, np.repeat(owners, lines.counts // 2), values, self.tokens.lines[at])
        names, low = self.tokens.names(self.ids[heads]), np.zeros(len(heads))
        columns = Columns(names, self.tokens.lines[heads], low, np.where(whole, 1, np.inf), whole)
        return terms, columns, column_of

    def _row_values(self, section: str) -> Floats:
        """Each row's number in RHS or RANGES, or NaN. The name of the set may be left out."""
        lines = self._data(section, remarks=(3, 5))
        layout = f"{section.upper()} has a name, and one or two rows with a number"
        self._check_counts(lines, (2, 3, 4, 5), layout)
        at, rows, values = self._pairs(lines)
        by_row = np.full(self.row_of.max(initial=-1) + 1, np.nan)
        by_row[rows[::-1]] = values[::-1]
        self._refuse(
            at[by_row[rows] != values], f"the row {{}} has two values in {section.upper()}"
        )
        return by_row

    def _bound(self, columns: Columns, column_of: Array) -> None:
        """Apply BOUNDS. A marked column is binary only as long as it is given no bound."""
        lines = self._data("bounds", remarks=(4,))
        self._check_counts(lines, (2, 3, 4), "BOUNDS has a type, a name, a column and a number")
        firsts, counts = lines
        valued = self._among(firsts, *_VALUED, "sc", "si")
        unknown = firsts[~valued & ~self._among(firsts, *_BARE)]
        self._refuse(unknown, "{} is not a type of bound")
        # The name of the set may be left out, and a type that needs no number may have one.
        last = firsts + counts - 1
        numeric = (self._kinds(last) == NUMBER) & (column_of[self.ids[last]] < 0) & (counts == 3)
        at = last - (valued | (counts == 4) | numeric)
        message = "the variable {} is semi-continuous, which sbls does not read"
        self._refuse(at[self._among(firsts, "sc", "si")], message)
        values = np.zeros(len(at))
        values[valued] = self._numbers(last[valued])
        owners = column_of[self.ids[at]]
        self._refuse(at[owners < 0], "there is no column {}")

        _, _, low, high, whole = columns
        high[owners] = np.inf
        whole[owners[self._among(firsts, "li", "ui", "bv")]] = True
        open_ended, binary = self._among(firsts, "fr", "mi", "pl"), self._among(firsts, "bv")
        sets_low = self._among(firsts, "lo", "li", "fx", "fr", "mi", "bv")
        sets_high = self._among(firsts, "up", "ui", "fx", "fr", "pl", "bv")
        low[owners[sets_low]] = np.where(open_ended, -np.inf, values)[sets_low]
        high[owners[sets_high]] = np.where(open_ended, np.inf, values + binary)[sets_high]
        negative = np.flatnonzero(sets_high & (high[owners] < 0))
        negative = negative[~np.isin(owners[negative], owners[sets_low])]
        low[owners[negative]] = -np.inf
        for position in at[negative[:1]]:
            name = self.tokens.name(position)
            message = f"{name!r} has a negative upper bound, so its lower one is -inf and not 0"
            self.warnings.append((self._line(position), message))
