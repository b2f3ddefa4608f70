"""The formats of the pseudo-Boolean competitions: OPB, and WBO with its soft constraints."""

import re

import numpy as np

import sbls
from sbls.plugin import Array, Floats, Numbers, Text
from sbls_plugins.formats._common import MAX_OBJECTIVES, MAX_VARIABLES, check_exact, without
from sbls_plugins.formats._lp_solve import is_lp_solve
from sbls_plugins.formats._pseudo_boolean import Formula, Products

_NUMBER, _PLAIN, _NEGATED, _END, _MIN, _MAX, _BOUND, _OPEN, _CLOSE, _SOFT = range(10)
_RELATIONS = _AT_LEAST, _AT_MOST, _EQUAL, _ABOVE, _BELOW, _UNEQUAL = range(10, 16)
_WORDS = {
    **{"x#": _PLAIN, "~x#": _NEGATED, ";": _END, ">=": _AT_LEAST, "<=": _AT_MOST, "=": _EQUAL},
    **{">": _ABOVE, "<": _BELOW, "!=": _UNEQUAL, "min:": _MIN, "max:": _MAX},
    **{"\u2265": _AT_LEAST, "\u2264": _AT_MOST, "\u2260": _UNEQUAL},
    **{"soft:": _SOFT, "[": _OPEN, "]": _CLOSE},
}
_KINDS = np.array([_NUMBER, *_WORDS.values()], np.uint8)

# For some kinds of token: the kinds that may follow, and how a message says so.
_GRAMMAR = (
    ([_END], [_NUMBER, _MIN, _MAX, *_RELATIONS], "a coefficient, min: or max:"),
    ([_MIN, _MAX], [_NUMBER, _END], "a coefficient"),
    ([_NUMBER], [_PLAIN, _NEGATED], "a variable such as x1 after the coefficient"),
    ([_PLAIN, _NEGATED], [_NUMBER, _PLAIN, _NEGATED, _END, *_RELATIONS], "a semicolon"),
    (_RELATIONS, [_BOUND], "a number after the comparison"),
    ([_BOUND], [_END], "a semicolon after the bound"),
)


def _checked_kinds(numbers: Numbers) -> Array:
    """The kind of each token, with bounds told from coefficients."""
    kinds = np.append(np.uint8(_END), _KINDS[numbers.kinds])
    kinds[1:][(kinds[1:] == _NUMBER) & (kinds[:-1] >= _AT_LEAST)] = _BOUND
    allowed = np.zeros((16, 16), bool)
    for before, after, _ in _GRAMMAR:
        allowed[np.ix_(before, after)] = True
    for position in np.flatnonzero(~allowed.ravel()[16 * kinds[:-1] + kinds[1:]])[:1]:
        wanted = next(words for before, _, words in _GRAMMAR if kinds[position] in before)
        raise numbers.error(position - (kinds[position] != _END), f"expected {wanted}")
    if kinds[-1] != _END:
        raise numbers.error(len(kinds), "the last statement has no semicolon: is the file cut?")
    return kinds[1:]


def _declared(text: Text, what: str) -> tuple[int, int] | None:
    """The line and value of a count in the opening comment."""
    match = re.search(rf"(?i)#{what}=[ \t]*(\d{{1,30}})", text.head)
    return match and (text.head.count("\n", 0, match.start()) + 1, int(match[1]))


def _opening(text: Text) -> str:
    return next(text.lines("*"), (0, ""))[1][:80].lower()


def _costs(text: Text, numbers: Numbers) -> tuple[Numbers, float, Floats]:
    """Split a WBO file into OPB's tokens, the total cost that is forbidden, and each statement's
    cost, which is NaN if it is hard."""
    kinds, values = np.append(_KINDS[numbers.kinds], [_END] * 3), numbers.values
    size = 3 if kinds[1] == _NUMBER else 2
    if len(values) < size or kinds[size - 1] != _END:
        raise numbers.error(0, "expected 'soft: <top cost> ;' or 'soft: ;'")
    heads = np.flatnonzero(kinds[: len(values) - 1] == _END) + 1
    soft = heads[kinds[heads] == _OPEN]
    rest = kinds[soft + 3]
    wrong = (kinds[soft + 1] != _NUMBER) | (kinds[soft + 2] != _CLOSE) | (rest == _END)
    for position in soft[wrong][:1]:
        raise numbers.error(position, "a soft constraint starts with its cost, as in [2]")
    for position in soft[values[soft + 1] < 0][:1]:
        raise numbers.error(position, "a cost must not be negative")
    for position in np.flatnonzero((kinds == _MIN) | (kinds == _MAX))[:1]:
        raise numbers.error(position, "a WBO file has no objective besides its soft constraints")
    check_exact(numbers, values[soft + 1], soft + 1)
    costs = np.full(len(heads), np.nan)
    costs[kinds[heads] == _OPEN] = values[soft + 1]
    marks = np.concatenate([np.arange(size), soft, soft + 1, soft + 2])
    return without(text, numbers, marks), values[1] if size == 3 else np.inf, costs


def _variables(text: Text, numbers: Numbers, where: Array) -> tuple[int, Array]:
    """How many variables there are, and the one of each literal, from 0."""
    line, n = _declared(text, "variable") or (0, MAX_VARIABLES)
    if n > MAX_VARIABLES:
        raise text.error(line, f"{n:,} variables are more than the limit of {MAX_VARIABLES:,}")
    if n == 0 or not (line or len(where)):
        raise text.error(line or None, "there are no variables")
    variables = numbers.whole(numbers.values[where], where, "the number of a variable", 1, n)
    return n if line else int(variables.max()), variables - 1


def _sides(numbers: Numbers, kinds: Array, bounds: Array, terms: Products) -> tuple[Floats, Floats]:
    """Each constraint's least and greatest value; for != the value that it must not have."""
    relations, values = kinds[bounds - 1], numbers.values[bounds]
    strict = np.flatnonzero(relations >= _ABOVE)
    if len(strict):
        fractional = terms.owners[terms.values != np.rint(terms.values)]
        for position in bounds[np.intersect1d(strict, fractional)[:1]]:
            raise numbers.error(position, "the comparisons <, > and != need whole coefficients")
    always = (relations == _UNEQUAL) & (values != np.rint(values))
    lower = np.where(relations == _ABOVE, np.floor(values) + 1, values)
    upper = np.where(relations == _BELOW, np.ceil(values) - 1, values)
    lower[(relations == _AT_MOST) | (relations == _BELOW) | always] = -np.inf
    upper[(relations == _AT_LEAST) | (relations == _ABOVE) | always] = np.inf
    return lower, upper


class OPB(sbls.Reader):
    """Linear or polynomial constraints, with any number of ``min:`` and ``max:`` lines.

    A file without an objective gets the constant 0, so that any feasible solution is best.
    """

    name = "opb"

    @classmethod
    def recognize(cls, text: Text) -> float:
        statement = re.match(r"(min|max):|[-+]?[\d.]+\s+~?x\d", _opening(text))
        header = re.match(r"(?i)\s*\*\s*#variable=", text.head)
        return bool(statement or header) and not (WBO.recognize(text) or is_lp_solve(text))

    def read(self, text: Text) -> sbls.Landscape:
        numbers, top, costs = text.numbers("*", words=list(_WORDS)), np.inf, None
        if _KINDS[numbers.kinds[:1]].tolist() == [_SOFT]:
            numbers, top, costs = _costs(text, numbers)
        kinds, values = _checked_kinds(numbers), numbers.values
        ends = np.flatnonzero(kinds == _END)
        heads = np.append(0, ends + 1)[:-1]
        is_objective = np.isin(kinds[heads], (_MIN, _MAX))
        for statement in np.flatnonzero(is_objective == (kinds[ends - 1] == _BOUND))[:1]:
            message = "the constraint has no comparison"
            if is_objective[statement]:
                message = "the objective runs into a comparison: is its semicolon missing?"
            raise numbers.error(heads[statement], message)
        for position in heads[is_objective][MAX_OBJECTIVES:][:1]:
            raise numbers.error(position, f"there are more than {MAX_OBJECTIVES} objectives")
        bounds = ends[~is_objective] - 1
        if (declared := _declared(text, "constraint")) and declared[1] != len(bounds):
            raise text.error(
                declared[0],
                f"the header declares {declared[1]:,} constraints, but there are {len(bounds):,}",
            )

        where = np.flatnonzero((kinds == _PLAIN) | (kinds == _NEGATED))
        n, variables = _variables(text, numbers, where)
        at = np.flatnonzero(kinds == _NUMBER)
        check_exact(numbers, values[at], at)
        # Constraints are numbered from 0, and objectives down from -1.
        objectives: Array = np.cumsum(is_objective)
        numbering = np.where(is_objective, -objectives, np.arange(len(heads)) - objectives)
        terms = Products(
            np.repeat(numbering, np.diff(np.searchsorted(at, ends), prepend=0)),
            np.append(np.flatnonzero(kinds[where - 1] == _NUMBER), len(where)),
            2 * variables + (kinds[where] == _NEGATED),
            values[at],
        )
        formula = Formula(n, terms, *_sides(numbers, kinds, bounds, terms))
        formula.exclude((kinds[bounds - 1] == _UNEQUAL) & np.isfinite(formula.lower))
        if costs is not None:
            formula.soften(costs, top)
            return formula.build([False], ["cost"], text.name)
        maximize = (kinds[heads[is_objective]] == _MAX).tolist()
        return formula.build(maximize or [False], None, text.name)


class WBO(OPB):
    """Hard and soft pseudo-Boolean constraints. The cost of the broken soft ones is minimised."""

    name = "wbo"

    @classmethod
    def recognize(cls, text: Text) -> float:
        return _opening(text).startswith("soft:")
