"""CPLEX's LP format, with the multi-objective sections of CPLEX and Gurobi."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

import sbls
from sbls.plugin import Array, Text
from sbls_plugins.formats import _algebra as kind
from sbls_plugins.formats._common import MAX_OBJECTIVES, Index
from sbls_plugins.formats._program import Objective, Program
from sbls_plugins.formats._program_writers import write_lp
from sbls_plugins.formats._statements import Statements
from sbls_plugins.formats._tokens import CPLEX

_SPELLINGS = {
    "minimize": "minimize, minimise, minimum, min",
    "maximize": "maximize, maximise, maximum, max",
    "constraints": "subject to, such that, st, s.t., st., lazy constraints, user cuts",
    "bounds": "bounds, bound",
    "general": "generals, general, gen, integers, integer, int",
    "binary": "binaries, binary, bin",
    "end": "end",
    "semi-continuous variables": "semi - continuous, semis, semi",
    "special ordered sets (SOS)": "sos, sos1, sos2",
    "general constraints": "general constraints, general constraint, gencons, g.c.",
    "piecewise linear functions": "pwlobj, pwl",
    "scenarios": "scenario",
}
_HEADINGS = {
    tuple(heading.split()): section
    for section, headings in _SPELLINGS.items()
    for heading in headings.split(", ")
}
_KEYWORDS = (*{heading[0] for heading in _HEADINGS}, "free")
_BLENDING = ("priority", "weight", "abstol", "reltol")
_OPENING = re.compile(r"(?i)(min|max)(imi[sz]e|imum)?(?!\s*:)(\s|\\|$)")
_COMPARISONS = (kind.AT_MOST, kind.AT_LEAST, kind.EQUAL)


class LP(sbls.Reader):
    """An integer program in CPLEX's LP format, as Gurobi, HiGHS, PuLP and Pyomo also write it.

    Attributes:
        objective_rows: How many of the last constraints are the objectives, as in the files of
            moip_aira. By default they are, with a warning, if the objective is just 0 and their
            right-hand sides count 1, 2, and so on.
    """

    name = "lp"
    suffixes = (".lp",)
    objective_rows: Index | None = None

    @classmethod
    def recognize(cls, text: Text) -> float:
        return bool(_OPENING.match(next(text.lines("\\"), (0, ""))[1]))

    def read(self, text: Text) -> sbls.Problem:
        file = _File(text, CPLEX, _KEYWORDS)
        program = file.read()
        count = self.objective_rows
        if count is None and (count := _counted_rows(program)):
            message = (
                f"the objective is 0, so the last {count} constraints are taken for objectives, as "
                "in moip_aira; give objective_rows to confirm that, or objective_rows=0"
            )
            program.warnings.append((program.objectives[0].line, message))
        if count:
            _promote(text, program, count)
            if file.headed_integer:  # CPLEX, with which moip_aira reads, takes those for binary
                program.columns.high[np.isinf(program.columns.high)] = 1
        return program.problem(text)

    def write(self, problem: sbls.Problem, path: Path) -> None:
        write_lp(problem, path)


def _counted_rows(program: Program) -> int:
    """k if the objective is a nameless 0, and the last k rows say <= 1, ..., <= k; >= for max."""
    first, *others = program.objectives
    if others or program.row_names[0] or (program.terms.rows[:1] == 0).all():
        return 0
    sides, open_sides = program.upper[1:], program.lower[1:]
    if first.maximize:
        sides, open_sides = open_sides, sides
    count = int(sides[-1]) if 2 <= sides[-1] <= min(len(sides), MAX_OBJECTIVES) else 0
    counted = count and (sides[-count:] == np.arange(1, count + 1)).all()
    return count if counted and np.isinf(open_sides[-count:]).all() else 0


def _promote(text: Text, program: Program, count: int) -> None:
    """Make the last rows the objectives, in the direction of the stated one."""
    first, total = program.objectives[0], len(program.row_names)
    if count > total - len(program.objectives):
        raise text.error(None, f"objective_rows is {count}, but there are fewer constraints")
    if (program.terms.rows[:1] < len(program.objectives)).any():
        raise text.error(first.line, "objective_rows needs the stated objective to be 0")
    stated = slice(len(program.objectives))
    program.lower[stated], program.upper[stated] = -np.inf, np.inf
    program.objectives = [first._replace(row=row) for row in range(total - count, total)]
    for row in range(total - count, total):
        program.lower[row] = program.upper[row] = 0
        program.row_names[row] = re.sub(r"^line_\d+$", "", program.row_names[row])


class _Section(NamedTuple):
    name: str
    head: int  # the position of its heading
    start: int  # and of what follows that


class _File(Statements):
    headed_integer = False  # whether the variables are declared under Integers, and not Generals

    def read(self) -> Program:
        """The program in the file."""
        sections, parser = self._sections(), self.parser
        if not sections or sections[0].head or sections[0].name not in ("minimize", "maximize"):
            raise self.error(0, "Minimize or Maximize is expected")
        stops = [section.head for section in sections[1:]] + [len(self.kinds)]
        declared: dict[str, list[Array]] = {"general": [], "binary": []}
        for (name, head, start), stop in zip(sections, stops, strict=True):
            parser.at, parser.stop = start, stop
            self.kinds[head:start] = kind.STOP
            if name in ("minimize", "maximize"):
                if parser.rows > len(self.objectives):
                    raise self.error(head, "the objectives must come before the constraints")
                self._objectives(name == "maximize")
            elif name == "constraints":
                parser.constraints()
            elif name == "bounds":
                self._bounds()
            elif name in declared:
                for position in np.flatnonzero(self.kinds[start:stop] != kind.NAME)[:1]:
                    raise self.error(start + position, "the name of a variable is expected")
                declared[name].append(np.arange(start, stop))
                self.headed_integer |= self.spelling(head).startswith("int")
            elif name == "end" and start < len(self.kinds):
                raise self.error(start, "nothing may follow End")
            elif start < stop:
                first = self.tokens.name(start)[:80]
                raise self.refusal(start, f"{name}, such as {first!r}")
        self._check_end(sections[-1].name)
        variables = np.flatnonzero(self.kinds == kind.NAME)
        self._declare(declared["general"], declared["binary"], variables)
        return self.program(variables)

    def error(self, position: int, message: str) -> sbls.InputError:
        """Also tells an unknown section, a set and an indicator from a mere slip."""
        near = [self.spelling(at) for at in range(position - 1, position + 3)]
        if near[1:3] == ["-", ">"] and near[0][:1].isdigit():
            return self.refusal(position, "indicator constraints")
        if near[1] in ("s1", "s2") and near[2:] == [":", ":"]:
            return self.refusal(position, "special ordered sets (SOS)")
        for at in (position - 1, position):
            if 0 < at < len(self.kinds) and self.kinds[at] == kind.NAME and self._alone(at):
                name = self.tokens.name(at)[:80]
                return self.text.error(self.line(at), f"the section {name!r} is not known")
        return super().error(position, message)

    def _alone(self, position: int) -> bool:
        """Whether a token has a line to itself, from the first column, as a heading does."""
        last = position + 1 == len(self.kinds) or self.line(position + 1) > self.line(position)
        return bool(self.tokens.margins[position]) and last

    def _sections(self) -> list[_Section]:
        """The headings. A word such as bin is none in a file that uses it as a variable."""
        ids, lines, total = self.tokens.ids, self.tokens.lines, len(self.kinds)
        at = self.keyed[(self.kinds[self.keyed] == kind.NAME) & ~self._spell_free(self.keyed)]
        before, after = self.kinds[at - 1], self.kinds[np.minimum(at + 1, total - 1)]
        led = np.isin(before, (kind.NUMBER, kind.COLON)) & (lines[at - 1] == lines[at])
        used = led | np.isin(before, (kind.PLUS, kind.MINUS)) | np.isin(after, _COMPARISONS)
        outer = (at == 0) | (at == total - 1)
        sections: list[_Section] = []
        for head in at[outer | ~np.isin(ids[at], ids[at[used & ~outer]])].tolist():
            words = tuple(self.spelling(head + k) for k in range(3))
            size = next((size for size in (3, 2, 1) if words[:size] in _HEADINGS), 0)
            if size:
                # Gurobi writes how lazy they are after the heading of lazy constraints.
                graded = words[0] == "lazy" and words[2].isdigit()
                start = head + size + (graded and self.line(head + 2) == self.line(head))
                sections.append(_Section(_HEADINGS[words[:size]], head, min(start, total)))
        return sections

    def _objectives(self, maximize: bool) -> None:
        parser = self.parser
        opening = [self.spelling(at) for at in range(parser.at, min(parser.at + 3, parser.stop))]
        if opening == ["multi", "-", "objectives"]:
            self._skip(3)
        while True:
            head = parser.at - (parser.kind() == kind.STOP)
            parser.at += 2 * (parser.kind() == kind.LABEL)
            blending = {}
            while parser.kind(1) == kind.EQUAL and (word := self.spelling(parser.at)) in _BLENDING:
                self._skip(2)
                blending[word] = parser.number()
            self.objectives.append(Objective(parser.rows, self.line(head), maximize, **blending))
            side = -parser.sum()
            parser.end_row(head, side, side)
            if parser.kind() == kind.STOP or len(self.objectives) > MAX_OBJECTIVES:
                return
            if parser.kind() != kind.LABEL:
                raise self.error(parser.at, "a sign or Subject To is expected")

    def _skip(self, count: int) -> None:
        """Pass over words that are no variables."""
        self.kinds[self.parser.at : self.parser.at + count] = kind.STOP
        self.parser.at += count

    def _bounds(self) -> None:
        at = self.keyed[(self.keyed > self.parser.at) & (self.keyed < self.parser.stop)]
        at = at[self.tokens.lines[at] == self.tokens.lines[at - 1]]
        self.kinds[at[self._spell_free(at) & (self.kinds[at - 1] == kind.NAME)]] = kind.FREE
        self.parser.bounds()

    def _spell_free(self, positions: Array) -> Array:
        words, which = np.unique(self.tokens.ids[positions], return_inverse=True)
        return np.array([word.lower() == "free" for word in self.tokens.names(words)], bool)[which]

    def _check_end(self, last: str) -> None:
        """A file that is cut in its declarations leaves a variable continuous, which is refused."""
        line = self.line(len(self.kinds))
        if last in ("general", "binary"):
            self.warnings.append((line, "there is no End: is the file cut?"))
        elif last != "end":
            raise self.text.error(line, "there is no End: is the file cut?")

    def _declare(self, general: list[Array], binary: list[Array], variables: Array) -> None:
        ids, parser = self.tokens.ids, self.parser
        mentions = np.bincount(ids[variables], minlength=len(self.whole))
        for positions in general + binary:
            self.whole[ids[positions]] = True
            unused = positions[mentions[ids[positions]] == 1]
            margins = self.tokens.margins
            for position in unused[margins[unused]][:1]:
                if self._alone(position) and not margins[positions[0]]:
                    raise self.error(position, "a variable is expected")
            for position in unused[:1]:
                message = f"{self.tokens.name(position)!r} is declared, but is used nowhere"
                self.warnings.append((self.line(position), message))
        for positions in binary:
            words = ids[positions]
            parser.low[words] = np.maximum(parser.low[words], 0)
            parser.high[words] = np.minimum(parser.high[words], 1)
