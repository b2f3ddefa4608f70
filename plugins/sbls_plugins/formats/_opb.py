"""The format of the pseudo-Boolean competitions."""

import re

import numpy as np

import sbls
from sbls.plugin import Array, LandscapeBuilder, Numbers, Text
from sbls_plugins.formats._common import MAX_OBJECTIVES, MAX_VARIABLES, check_exact

_WORDS = ("x#", "~x#", ";", ">=", "<=", "=", "min:", "max:")
_NUMBER, _PLAIN, _NEGATED, _END, _AT_LEAST, _AT_MOST, _EQUAL, _MIN, _MAX, _BOUND = range(10)
_RELATIONS = [_AT_LEAST, _AT_MOST, _EQUAL]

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
    kinds = np.append(np.uint8(_END), numbers.kinds)
    kinds[1:][(kinds[1:] == _NUMBER) & (kinds[:-1] >= _AT_LEAST) & (kinds[:-1] <= _EQUAL)] = _BOUND
    allowed = np.zeros((10, 10), bool)
    for before, after, _ in _GRAMMAR:
        allowed[np.ix_(before, after)] = True
    for position in np.flatnonzero(~allowed.ravel()[10 * kinds[:-1] + kinds[1:]])[:1]:
        wanted = next(words for before, _, words in _GRAMMAR if kinds[position] in before)
        raise numbers.error(position - (kinds[position] != _END), f"expected {wanted}")
    if kinds[-1] != _END:
        raise numbers.error(len(kinds), "the last statement has no semicolon: is the file cut?")
    return kinds[1:]


def _declared(text: Text, what: str) -> tuple[int, int] | None:
    """The line and value of a count in the opening comment."""
    match = re.search(rf"(?i)#{what}=[ \t]*(\d{{1,30}})", text.head)
    return match and (text.head.count("\n", 0, match.start()) + 1, int(match[1]))


class OPB(sbls.Reader):
    """Linear or polynomial constraints, with any number of ``min:`` and ``max:`` lines.

    A file without an objective gets the constant 0, so that any feasible solution is best.
    """

    name = "opb"

    @classmethod
    def recognize(cls, text: Text) -> float:
        line = next(text.lines("*"), (0, ""))[1][:80]
        statement = re.match(r"(?i)(min|max):|[-+]?[\d.]+\s+~?x\d", line)
        return bool(statement or re.match(r"\s*\*\s*#variable=", text.head))

    def read(self, text: Text) -> sbls.Landscape:
        numbers = text.numbers("*", words=_WORDS)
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

        line, n = _declared(text, "variable") or (0, MAX_VARIABLES)
        if n > MAX_VARIABLES:
            raise text.error(line, f"{n:,} variables are more than the limit of {MAX_VARIABLES:,}")
        where = np.flatnonzero((kinds == _PLAIN) | (kinds == _NEGATED))
        variables = numbers.whole(values[where], where, "the number of a variable", 1, n)
        n = n if line else int(variables.max(initial=0))
        if n == 0:
            raise text.error(None, "there are no variables")
        terms = np.flatnonzero(kinds == _NUMBER)
        check_exact(numbers, values[terms], terms)

        builder = LandscapeBuilder(n)
        targets = np.empty(len(heads), np.int64)
        maximize = (kinds[heads[is_objective]] == _MAX).tolist()
        targets[is_objective] = builder.objectives(maximize or [False])
        targets[~is_objective] = builder.constraints(
            np.where(kinds[bounds - 1] == _AT_MOST, -np.inf, values[bounds]),
            np.where(kinds[bounds - 1] == _AT_LEAST, np.inf, values[bounds]),
        )
        builder.products(
            np.repeat(targets, np.diff(np.searchsorted(terms, ends), prepend=0)),
            np.append(np.flatnonzero(kinds[where - 1] == _NUMBER), len(where)),
            2 * (variables - 1) + (kinds[where] == _NEGATED),
            values[terms],
        )
        return builder.build(text.name)
