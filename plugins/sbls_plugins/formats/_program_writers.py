"""Writing a problem's linear view as an MPS or LP file that other solvers read too."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import sbls
from sbls.plugin import Floats, LinearView

WORDS_PER_LINE = 4  # terms or names; CPLEX takes lines of up to 560 characters

# What a name can't hold, and the names that would be taken for something else.
_MPS_FORBIDDEN = re.compile(r"\s|^[$*']")
_MPS_RESERVED = re.compile(r"(?i)$|(name|objsense|rows|columns|rhs|ranges|bounds|endata)$")
_LP_FORBIDDEN = re.compile(r"[^\w!\"#$%&(),.;?@`'{}|~]")
_LP_RESERVED = re.compile(
    r"(?i)[\d.;]|inf|nan|$|(min|max)(imi[sz]e|imum)?$|(s\.?t\.?|g\.c\.|subject|such|lazy|user|bounds?"
    r"|free|gen(erals?|cons)?|int(egers?)?|bin(ary|aries)?|semis?|sos[12]?|pwl(obj)?|scenario|end)$"
)
_BRACKETS = str.maketrans("[]", "()")


class _Names(NamedTuple):
    objectives: list[str]
    rows: list[str]
    columns: list[str]


def write_mps(problem: sbls.Problem, path: Path) -> None:
    """Write free MPS, with an N row for each objective."""
    view = _view(problem, "mps")
    _write(path, _mps_lines(problem, view, _names(problem, view, _MPS_FORBIDDEN, _MPS_RESERVED)))


def write_lp(problem: sbls.Problem, path: Path) -> None:
    """Write CPLEX's LP format, with a multi-objective section if there are several objectives."""
    view = _view(problem, "lp")
    _write(path, _lp_lines(problem, view, _names(problem, view, _LP_FORBIDDEN, _LP_RESERVED)))


def _view(problem: sbls.Problem, format: str) -> LinearView:
    view = problem.linear() if isinstance(problem, sbls.Problem) else None
    if view is None:
        raise sbls.IncompatibleError(
            f"{format}: only a problem with linear objectives and constraints, over bits, "
            f"integers and choices, can be written; {problem!r:.200} is not one"
        )
    return view


def _write(path: Path, lines: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="\n") as file:
        file.writelines(line + "\n" for line in lines)


def _names(
    problem: sbls.Problem, view: LinearView, forbidden: re.Pattern[str], reserved: re.Pattern[str]
) -> _Names:
    """Different names that the format allows, as near to the problem's as may be."""

    def legal(names: Iterable[str]) -> list[str]:
        if forbidden.match("["):
            names = (name.translate(_BRACKETS) for name in names)
        plain = (forbidden.sub("_", name) for name in names)
        return _distinct([f"_{name}" if reserved.match(name) else name for name in plain])

    rows, count = legal([*problem.objective_names, *problem.row_names()]), problem.n_objectives
    return _Names(rows[:count], rows[count:], legal(_column_names(problem, view)))


def _column_names(problem: sbls.Problem, view: LinearView) -> Iterator[str]:
    """A variable's name, followed by the option in the columns of a choice."""
    names = problem.variable_names or [f"x{index + 1}" for index in range(problem.n)]
    labels = {
        variable: array.labels
        for array in problem.variables
        if array.labels
        for variable in range(array.start, array.start + math.prod(array.shape))
    }
    for variable, option in zip(view.variable.tolist(), view.option.tolist(), strict=True):
        if option < 0:
            yield names[variable]
        else:
            yield f"{names[variable]}_{labels[variable][option] if variable in labels else option}"


def _distinct(names: list[str]) -> list[str]:
    """The names, with a number after each that came before."""
    taken, counts = set(names), dict.fromkeys(names, 0)
    for index, name in enumerate(names if len(taken) < len(names) else ()):
        counts[name] += 1
        if counts[name] > 1:
            while f"{name}_{counts[name]}" in taken:
                counts[name] += 1
            names[index] = f"{name}_{counts[name]}"
            taken.add(names[index])
    return names


def _number(value: float, sign: str = "") -> str:
    """The shortest text that is read back as the same number."""
    return format(float(value) + 0.0, sign).removesuffix(".0")


def _numbers(values: Floats, sign: str = "") -> list[str]:
    distinct, which = np.unique(values, return_inverse=True)
    texts = [_number(value, sign) for value in distinct.tolist()]
    return [texts[index] for index in which.tolist()]


def _weights(problem: sbls.Problem) -> list[int]:
    """A file has one direction, that of the first objective. A weight of -1 reverses it."""
    return [1 if own == problem.maximize[0] else -1 for own in problem.maximize]


def _mps_lines(problem: sbls.Problem, view: LinearView, names: _Names) -> Iterator[str]:
    yield f"NAME {_MPS_FORBIDDEN.sub('_', problem.name) or 'problem'}"
    if problem.maximize[0]:
        yield "OBJSENSE\n    MAX"
    yield "ROWS"
    weights = _weights(problem)
    for name, weight in zip(names.objectives, weights, strict=True):
        yield f" N  {name}" + (f" 0 {weight} 0 0" if -1 in weights else "")
    lower, upper = view.lower, view.upper
    types = np.select([lower == upper, np.isfinite(lower)], ["E", "G"], "L")
    yield from (f" {type_}  {name}" for type_, name in zip(types.tolist(), names.rows, strict=True))

    yield "COLUMNS\n    MARKER  'MARKER'  'INTORG'"
    rows = names.objectives + names.rows
    owners, used = np.nonzero(view.objectives)
    constraints = np.repeat(np.arange(len(weights), len(rows)), np.diff(view.start))
    columns = np.append(used, view.indices)
    order = np.argsort(columns, kind="stable")
    starts = np.searchsorted(columns[order], np.arange(len(names.columns) + 1)).tolist()
    indices = np.append(owners, constraints)[order].tolist()
    values = _numbers(np.append(view.objectives[owners, used], view.values)[order])
    for name, (start, stop) in zip(names.columns, itertools.pairwise(starts), strict=True):
        entries = [f"    {name}  {rows[indices[k]]}  {values[k]}" for k in range(start, stop)]
        yield "\n".join(entries) or f"    {name}  {rows[0]}  0"
    yield "    MARKER  'MARKER'  'INTEND'"

    yield "RHS"
    sides = np.append(-view.offsets, np.where(types == "L", np.minimum(upper, 1e30), lower))
    yield from (f"    RHS  {rows[row]}  {_number(sides[row])}" for row in np.flatnonzero(sides))
    if len(ranged := np.flatnonzero((types == "G") & np.isfinite(upper))):
        yield "RANGES"
        for row in ranged:
            yield f"    RNG  {names.rows[row]}  {_number(upper[row] - lower[row])}"
    yield "BOUNDS"
    for name, low, high in zip(names.columns, view.low.tolist(), view.high.tolist(), strict=True):
        if (low, high) == (0, 1):
            yield f" BV BND  {name}"
        else:
            yield f" LO BND  {name}  {_number(low)}" if low > -math.inf else f" MI BND  {name}"
            yield f" UP BND  {name}  {_number(high)}" if high < math.inf else f" PL BND  {name}"
    yield "ENDATA"


def _wrapped(words: list[str]) -> str:
    starts = range(0, len(words), WORDS_PER_LINE)
    return "\n  ".join(" ".join(words[start : start + WORDS_PER_LINE]) for start in starts)


def _lp_lines(problem: sbls.Problem, view: LinearView, names: _Names) -> Iterator[str]:
    columns, several = names.columns, problem.n_objectives > 1
    yield f"\\ {' '.join(problem.name.split())}".rstrip()
    yield ("Maximize" if problem.maximize[0] else "Minimize") + " multi-objectives" * several
    for index, weight in enumerate(_weights(problem)):
        blending = f" Priority=0 Weight={weight} AbsTol=0 RelTol=0" * several
        # Variables are numbered as they first appear, so the first objective lists them all.
        used = np.flatnonzero(view.objectives[index]) if index else np.arange(len(columns))
        values = _numbers(view.objectives[index, used], "+")
        terms = [f"{value} {columns[c]}" for value, c in zip(values, used.tolist(), strict=True)]
        if view.offsets[index]:
            terms.append(_number(view.offsets[index], "+"))
        yield f" {names.objectives[index]}:{blending}\n  {_wrapped(terms)}"

    yield "Subject To"
    # Solvers disagree on how to write a range, so it becomes two rows.
    ranged = (view.lower != view.upper) & np.isfinite(view.lower) & np.isfinite(view.upper)
    seconds = [f"{names.rows[row]}_upper" for row in np.flatnonzero(ranged)]
    second_names = iter(_distinct(names.rows + seconds)[len(names.rows) :])
    values, indices = _numbers(view.values, "+"), view.indices.tolist()
    spans = itertools.pairwise(view.start.tolist())
    sides = view.lower.tolist(), view.upper.tolist()
    for name, span, lower, upper in zip(names.rows, spans, *sides, strict=True):
        terms = [f"{values[k]} {columns[indices[k]]}" for k in range(*span)]
        total = _wrapped(terms) or f"0 {columns[0]}"
        if lower > -math.inf:
            yield f" {name}: {total} {'=' if lower == upper else '>='} {_number(lower)}"
        if lower != upper and (upper < math.inf or lower == -math.inf):
            label = next(second_names) if lower > -math.inf else name
            yield f" {label}: {total} <= {_number(min(upper, 1e30))}"

    binary = (view.low == 0) & (view.high == 1)
    yield "Bounds"
    for column in np.flatnonzero(~binary):
        low, high = _number(view.low[column], "+"), _number(view.high[column], "+")
        yield f" {low} <= {columns[column]} <= {high}"
    for heading, chosen in (("Generals", ~binary), ("Binaries", binary)):
        if chosen.any():
            yield f"{heading}\n  {_wrapped([columns[c] for c in np.flatnonzero(chosen)])}"
    yield "End"
