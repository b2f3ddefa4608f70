"""Recognising the rules of a schedule, however they are written."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbls
from sbls.plugin import find_precedences

HORIZON = 60
A, B = np.triu_indices(4, 1)
APART = [
    "model.add((e[A] <= s[B]) | (e[B] <= s[A]))",
    "model.add((e[A] - 1 < s[B]) | (2 * s[A] >= 2 * e[B] - 0.5))",
    "model.add(~((s[A] < e[B]) & (s[B] < e[A])))",
    "model.add(np.maximum(s[B] - e[A], s[A] - e[B]) >= 0)",
    "model.add(np.minimum(e[A], e[B]) <= np.maximum(s[A], s[B]))",
    "model.add((np.minimum(e[A], e[B]) - np.maximum(s[A], s[B])).clip(0, None) == 0)",
    "model.add(abs(s[A] + e[A] - s[B] - e[B]) >= d[A] + d[B])",
    "model.add([(e[a] <= s[b]).astype(int) + (e[b] <= s[a]) >= 1 for a, b in zip(A, B)])",
    "y = model.binary(6); model.add([e[A] <= s[B] + 99 * (1 - y), e[B] <= s[A] + 99 * y])",
    "y, z = model.binary((2, 6)); model.add([y + z == 1, e[A] <= s[B] + 99 * y,"
    " 3 * s[A] >= 3 * e[B] - 300 * z])",
]


def stated(lines, d=(3, 4, 5, 6), objective="s.sum()"):
    model, d = sbls.Model(), np.array(d)
    s = model.integer(4, 0, HORIZON)
    names = {"np": np, "model": model, "s": s, "e": s + d, "d": d, "A": A, "B": B}
    exec(lines, names)
    model.minimize(eval(objective, names))
    return model.build()


def rows(table):
    return set(map(tuple, table.tolist()))


@pytest.mark.parametrize("objective", ["s.sum()", "e.max()"])
@pytest.mark.parametrize("apart", APART)
@settings(max_examples=3, deadline=None, derandomize=True)
@given(d=st.lists(st.integers(1, 20), min_size=4, max_size=4))
def test_each_spelling_gives_the_same_rules(apart, objective, d):
    problem = stated(f"{apart}; model.add([e[0] + 2 <= s[3], s[1] >= 7])", d, objective)
    found = find_precedences(problem)
    assert rows(found.options) == {(a, b, d[a]) for a in range(4) for b in range(4) if a != b}
    assert rows(found.arcs) == {(0, 3, d[0] + 2)}
    assert found.low[:4].tolist() == [0, 7, 0, 0]


@pytest.mark.parametrize("apart", APART)
def test_the_rules_and_the_rest_make_up_the_problem(apart):
    more = "model.add([e[0] <= s[3], s[3] <= s[0] + 30, s[1] + s[2] >= 20])"
    problem = stated(f"{apart}; {more}")
    found = find_precedences(problem)
    x = problem.domain.sample(2000, np.random.default_rng(1))
    for first, second, bit, value in found.switches:
        x[:, bit] = (x[:, first] < x[:, second]) == value

    def held(arcs):
        return x[:, arcs[:, 1]] - x[:, arcs[:, 0]] >= arcs[:, 2]

    ordered = held(found.arcs).all(axis=1) & (held(found.options).sum(axis=1) == len(A))
    feasible = problem.violation(x) == 0
    assert rows(found.arcs) == {(0, 3, 3)}  # the greatest lag would close a cycle
    assert feasible.sum() > 50
    assert np.array_equal(ordered & (found.rest.violation(x) == 0), feasible)


@pytest.mark.parametrize(
    "lines",
    [
        "model.add(e[:-1] <= s[1:])",
        "model.add(abs(s[A] - s[B]) != 3)",
        "model.add((s[A] - s[B]) % 7 >= 2)",
        "model.add((2 * s[A] + 3 <= s[B]) | (e[B] <= s[A]))",
        "model.add((e[A] <= s[B]) | (e[B] <= s[A]) | (s[A] > 25))",
        "m = model.choice(4, 2); model.add((e[A] <= s[B]) | (e[B] <= s[A]) | (m[A] != m[B]))",
        # As in a tour with a rank for each city: both arcs may be off.
        "y, z = model.binary((2, 6)); model.add([y + z <= 1, e[A] <= s[B] + 99 * (1 - y),"
        " e[B] <= s[A] + 99 * (1 - z)])",
    ],
)
def test_other_constraints_are_not_taken_for_such_rules(lines):
    assert find_precedences(stated(lines)) is None
