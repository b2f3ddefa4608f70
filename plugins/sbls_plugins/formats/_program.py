"""An integer program as MPS and LP files state it, and what makes a problem of it."""

import itertools
import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

import sbls
from sbls.plugin import Array, Floats, Text, linear_program
from sbls_plugins.formats._common import MAX_OBJECTIVES, MAX_VARIABLES, warn

INFINITE = 1e20  # from here on a bound is none, as in CPLEX and HiGHS
USUAL_TOLERANCE = 1e-6  # what Gurobi writes for an objective that was given no tolerance

# The continuous variables that stand for a constant in the files of PuLP, Pyomo and Gurobi, and
# those that make a range of an equation in the files of CPLEX, Gurobi and GLPK.
_RANGE = re.compile(r"(MPS_)?Rg.+|~r_\d+")
_HELPER = re.compile(rf"__dummy|ONE_VAR_CONSTANT|Constant\d*|{_RANGE.pattern}")


class Objective(NamedTuple):
    """A row that is an objective, with what CPLEX and Gurobi say about blending it."""

    row: int
    line: int
    maximize: bool
    priority: float = 0
    weight: float = 1
    abstol: float = 0
    reltol: float = 0


class Terms(NamedTuple):
    """The row, column, coefficient and line of each term. A row and column may come again."""

    rows: Array
    columns: Array
    coefficients: Floats
    lines: Array


class Columns(NamedTuple):
    """Each variable's name, first line, bounds, and whether it is declared whole."""

    names: list[str]
    lines: Array
    low: Floats
    high: Floats
    whole: Array


@dataclass
class Program:
    """What a file says. Objectives are among the rows, and their ``lower`` is minus their constant.

    Attributes:
        warnings: The line and the text of each warning to give if the program is accepted.
    """

    objectives: list[Objective]
    row_names: list[str]
    lower: Floats
    upper: Floats
    columns: Columns
    terms: Terms
    warnings: list[tuple[int, str]] = field(default_factory=list)

    def problem(self, text: Text) -> sbls.Problem:
        """The problem, or an error that names what sbls can't search."""
        self._check(text)
        stated = [objective.row for objective in self.objectives]
        lower, upper = _infinite(self.lower), _infinite(self.upper)
        low, high = _infinite(self.columns.low), _infinite(self.columns.high)
        binding = (lower != -np.inf) | (upper != np.inf)
        binding[stated] = False
        kept = self._absorb_helpers(binding, (lower, upper), (low, high))
        self._check_whole(text, kept, low, high)

        rows, columns, coefficients, _ = self.terms
        live, columns = kept[columns], _ranks(kept)[columns]
        costs = np.zeros((max(len(stated), 1), np.count_nonzero(kept)))
        objective_of = np.full(len(binding), -1, np.int8)
        objective_of[stated] = np.arange(len(stated))
        at = np.flatnonzero(live & (objective_of[rows] >= 0))
        np.add.at(costs, (objective_of[rows[at]], columns[at]), coefficients[at])
        live &= binding[rows]
        names = [self.row_names[row] for row in stated]
        problem = linear_program(
            costs,
            [own.maximize != (own.weight < 0) for own in self.objectives] or [False],
            (coefficients[live], _ranks(binding)[rows[live]], columns[live]),
            lower[binding],
            upper[binding],
            low[kept],
            high[kept],
            offsets=0.0 - lower[stated] if stated else 0,
            objective_names=names if names and all(names) else None,
            variable_names=list(itertools.compress(self.columns.names, kept.tolist())),
            row_names=list(itertools.compress(self.row_names, binding.tolist())),
            name=text.name,
        )
        for line, message in self.warnings + self._ignored_priorities():
            warn(text, line, message)
        return problem

    def _check(self, text: Text) -> None:
        if len(self.columns.names) > MAX_VARIABLES:
            line = int(self.columns.lines[MAX_VARIABLES])
            raise text.error(line, f"there are more than {MAX_VARIABLES:,} variables")
        for objective in self.objectives[MAX_OBJECTIVES:]:
            raise text.error(objective.line, f"there are more than {MAX_OBJECTIVES} objectives")
        names = [self.row_names[objective.row] for objective in self.objectives]
        for index, (name, objective) in enumerate(zip(names, self.objectives, strict=True)):
            if name and name in names[:index]:
                raise text.error(objective.line, f"two objectives are named {name!r}")
        for line in self.terms.lines[~(np.abs(self.terms.coefficients) < INFINITE)][:1]:
            raise text.error(line, f"a coefficient must be below {INFINITE:g}")
        for objective in self.objectives:
            if not abs(self.lower[objective.row]) < INFINITE:
                raise text.error(objective.line, f"a constant must be below {INFINITE:g}")

    def _absorb_helpers(
        self, binding: Array, sides: tuple[Floats, Floats], bounds: tuple[Floats, Floats]
    ) -> Array:
        """Move the variables that writers add into the rows' sides, and say which others there are.

        A row that only fixes such a variable stops ``binding``.
        """
        (lower, upper), (low, high), names = sides, bounds, self.columns.names
        kept = np.ones(len(names), bool)
        helpers = [c for c in np.flatnonzero(~self.columns.whole) if _HELPER.fullmatch(names[c])]
        if not helpers:
            return kept
        terms, sizes = self.terms, np.bincount(self.terms.rows)
        own = np.flatnonzero(np.isin(terms.columns, helpers) & (terms.coefficients != 0))
        own = own[np.argsort(terms.columns[own], kind="stable")]
        groups = np.split(own, np.searchsorted(terms.columns[own], helpers[1:]))
        for column, group in zip(helpers, groups, strict=True):
            rows, factors = terms.rows[group], terms.coefficients[group]
            equation = binding[rows] & (lower[rows] == upper[rows])
            ends = np.array([low[column], high[column]])
            if _RANGE.fullmatch(names[column]):
                kept[column] = not (len(rows) == 1 and equation[0] and ends[0] < ends[1])
            else:
                for at in np.flatnonzero(equation & (sizes[rows] == 1))[:1]:
                    if ends[0] <= (value := float(lower[rows[at]]) / float(factors[at])) <= ends[1]:
                        ends[:], binding[rows[at]] = value, False
                kept[column] = not (ends[0] == ends[1] and abs(ends[0]) < INFINITE)
            if not kept[column]:
                reach = np.outer(factors, ends)
                np.subtract.at(lower, rows, reach.max(axis=1))
                np.subtract.at(upper, rows, reach.min(axis=1))
        return kept

    def _check_whole(self, text: Text, kept: Array, low: Floats, high: Floats) -> None:
        """Refuse a continuous variable, unless its bounds fix it to a whole number."""
        names, lines, _, _, whole = self.columns
        if not kept.any():
            raise text.error(None, "there are no variables")
        continuous = np.flatnonzero(kept & ~whole & ~((low == high) & (low == np.rint(low))))
        if len(continuous):
            listed = ", ".join(repr(names[column]) for column in continuous[:3])
            more = f" and {len(continuous) - 3:,} more" if len(continuous) > 3 else ""
            subject = f"s {listed}{more} are" if len(continuous) > 1 else f" {listed} is"
            raise text.error(
                int(lines[continuous[0]]),
                f"the variable{subject} continuous, and sbls searches only binary and integer "
                "variables",
            )

    def _ignored_priorities(self) -> list[tuple[int, str]]:
        objectives = self.objectives
        blends = {(objective.priority, abs(objective.weight)) for objective in objectives}
        tolerant = any(own.abstol > USUAL_TOLERANCE or own.reltol for own in objectives)
        if len(objectives) < 2 or (len(blends) == 1 and not tolerant):
            return []
        message = (
            "the objectives' priorities, weights and tolerances are ignored, and the whole front "
            "is searched; only a negative weight counts, and reverses its objective"
        )
        return [(objectives[0].line, message)]


def _infinite(values: Floats) -> Floats:
    return np.where(np.abs(values) >= INFINITE, np.copysign(np.inf, values), values)


def _ranks(mask: Array) -> Array:
    """For each true entry, how many come before it."""
    return np.cumsum(mask, dtype=np.int32) - 1


def numbered(ids: Array, words: int) -> tuple[Array, Array]:
    """Where each word first comes among ``ids``, and for every word its rank by that, or -1."""
    first = np.full(words, len(ids))
    np.minimum.at(first, ids, np.arange(len(ids)))
    firsts = np.sort(first[first < len(ids)])
    rank = np.full(words, -1, np.int32)
    rank[ids[firsts]] = np.arange(len(firsts))
    return firsts, rank
