"""Which constraints say that one time follows another, or that two do not overlap."""

from typing import NamedTuple

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.graph.forms import Forms
from sbls._problems.graph.program import Program

_NOISE = 1e-9  # by which a lag may exceed a whole number
_TRIALS = 20  # random places at which a formula must agree with the rule that it seems to be


class Rows(NamedTuple):
    """Linear constraints over the variables, as entries in the order of their rows."""

    row: Array
    variable: Array
    value: Floats
    lower: Floats
    upper: Floats


class Rules(NamedTuple):
    """Tables with a row for each rule. The last column has the number of its constraint.

    Attributes:
        arcs: The earlier variable, the later one, and the least lag between them.
        options: The same, for arcs of which either this one or its reverse must hold.
        switches: Two variables, a bit, and its value if the first of the two is the earlier.
    """

    arcs: Array
    options: Array
    switches: Array


def _table(*columns: Array) -> Array:
    return np.column_stack(columns).astype(np.int64)


def rules_in_rows(rows: Rows, times: Array, bits: Array) -> Rules:
    """Differences of two times. With a bit and a large number, such a row can be switched off."""
    count = len(rows.lower)
    signs = np.where(np.isfinite(rows.lower), 1, -1)
    least, values = np.where(signs > 0, rows.lower, -rows.upper), rows.value * signs[rows.row]

    def total(of: Array) -> Array:
        return np.bincount(rows.row, of, count)

    timed, switched = times[rows.variable], bits[rows.variable]
    heads, tails = timed & (values > 0), timed & (values < 0)
    scale, big = total(values * heads), total(values * switched)
    fits = (total(heads) == 1) & (total(tails) == 1) & (total(values * tails) == -scale)
    fits &= (total(~timed) == total(switched)) & (total(switched) <= 1)
    own = np.flatnonzero(fits & (np.isfinite(rows.lower) != np.isfinite(rows.upper)))
    tail, head, bit = (total(rows.variable * each)[own] for each in (tails, heads, switched))
    lag = np.ceil((least - np.minimum(big, 0))[own] / scale[own] - _NOISE)
    arcs, plain = _table(tail, head, np.clip(lag, -(2**32), 2**32), own), big[own] == 0
    options, literals = arcs[~plain], (2 * bit + (big[own] < 0))[~plain].astype(np.int64)
    forced = _has_alternative(options, literals, _clauses(rows, bits))
    options, literals = options[forced], literals[forced]
    return Rules(arcs[plain], options, _table(*options.T[:2], literals >> 1, literals & 1))


def _key(first: Array, second: Array) -> Array:
    return np.asarray(first.astype(np.int64) << 32 | second)


def _clauses(rows: Rows, bits: Array) -> Array:
    """The pairs of literals of which a row on two bits needs at least one."""
    count = len(rows.lower)
    lengths = np.bincount(rows.row, minlength=count)
    short = (lengths == 2) & (np.bincount(rows.row, bits[rows.variable], count) == 2)
    pairs, values = (each[short[rows.row]].reshape(-1, 2) for each in (rows.variable, rows.value))
    found = []
    for state in np.ndindex(2, 2):
        sums = values @ state
        ruled_out = (sums < rows.lower[short]) | (sums > rows.upper[short])
        first, second = (2 * pairs[ruled_out] + 1 - state).T
        found += [_key(first, second), _key(second, first)]
    return np.concatenate(found)


def _has_alternative(options: Array, literals: Array, clauses: Array) -> Array:
    """For each arc that a literal switches on, whether its reverse is on whenever it is off."""
    if not len(options):
        return np.zeros(0, bool)
    keys, wanted = _key(*options.T[:2]), _key(*options.T[1::-1])
    order = np.argsort(keys, kind="stable")
    reverse = order[np.searchsorted(keys, wanted, sorter=order) % len(keys)]
    others = literals[reverse]
    forced = (literals == others ^ 1) | np.isin(_key(literals, others), clauses)
    forced &= keys[reverse] == wanted
    return np.asarray(forced & forced[reverse])


def rules_in_formulas(program: Program, forms: Forms, constraints: Array, times: Array) -> Rules:
    """The constraints on just two times that are such rules. Trials tell, whatever the formula."""
    cells = program.constraints[constraints]
    first, second = forms.first[cells], forms.second[cells]
    paired = (first >= 0) & (first != second) & times[first] & times[second]
    own, first, second = constraints[paired], first[paired], second[paired]
    kind = np.unique_inverse(forms.form[cells[paired]]).inverse_indices
    for bounds in (program.lower[own], program.upper[own]):
        _, examples, kind, _ = np.unique_all(_key(kind, np.unique_inverse(bounds).inverse_indices))
    far = int(program.domain.high[times].max()) - int(program.domain.low[times].min())
    ahead, behind = _lags(program, forms, own[examples], far)[:, kind]
    arcs = np.vstack([_table(first, second, ahead, own), _table(second, first, behind, own)])
    kept, either = arcs[:, 2] <= far, np.tile(np.maximum(ahead, behind) <= far, 2)
    return Rules(arcs[kept & ~either], arcs[kept & either], arcs[:0])


def _lags(program: Program, forms: Forms, own: Array, far: int) -> Array:
    """By how much the second variable of each constraint must be later, or else the first.

    A lag is over ``far`` if that order doesn't meet the constraint, and both are if it is no rule.
    """
    cells, domain, random = program.constraints[own], program.domain, np.random.default_rng(0)

    def holds(difference: Array | int, base: Array | int = 0) -> Array:
        values = forms.at(cells, *np.broadcast_arrays(base, base + difference, cells)[:2])
        return np.asarray((values >= program.lower[own]) & (values <= program.upper[own]))

    def edge(inside: Array, outside: Array) -> Array:
        """By bisection, the difference that is nearest to ``outside`` and still holds."""
        while (np.abs(inside - outside) > 1).any():
            good = holds(middle := (inside + outside) // 2)
            inside, outside = np.where(good, middle, inside), np.where(good, outside, middle)
        return inside

    after, before = holds(far), holds(-far)
    clash = np.where(after & before, 0, np.where(after, -far, far))
    ahead, behind = (edge(np.full(len(own), end), clash) for end in (far, -far))
    fits, first = ~holds(clash), forms.first[cells]
    for trial in range(_TRIALS):
        base = random.integers(domain.low[first], domain.high[first], endpoint=True)
        edges = ahead, ahead - 1, behind, behind + 1
        for difference in (random.integers(-far, far, len(own)), edges[trial % 4]):
            expected = after & (difference >= ahead) | before & (difference <= behind)
            fits &= holds(difference, base) == expected
    return np.where(np.array([after, before]) & fits, [ahead, -behind], far + 1)
