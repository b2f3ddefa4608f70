"""Random programs are run on variables and by numpy, as objectives and as constraints."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbls

TABLES = {"w": np.array([3, -1, 0, 2]), "D": np.arange(16).reshape(4, 4) * 7 % 11 - 3}
VARIABLES = {
    "x": lambda model: model.binary(4),
    "y": lambda model: model.binary(4),
    "n": lambda model: model.integer(4, [-2, 0, 1, 3], [2, 1, 4, 3]),
    "c": lambda model: model.choice(4, 3),
    "p": lambda model: model.permutation(4),
}
# Each makes a vector of four from vectors of whole numbers (a, b) and of truth values (s, t).
LINEAR = """
a + b; a - b; 3 - a; a * w; -2 * a; D @ a; a[::-1]; np.roll(a, 1); a[[0, 0, 3, 1]]; np.cumsum(a)
a + b.sum(); a[1] + b; np.concatenate([a[:1], [2], b[2:]]); np.where(s, w, 1); s * 1; s @ D
np.stack([a[k] - 2 * b[k - 1] for k in range(4)]); sum(a) + w; np.diff(a, prepend=b[0])
np.maximum(a, b); np.minimum(a, 1); abs(a); a.max() + w; b - a.min()
"""
OTHERS = """
a * b % 17; a**2 % 9; a // 3; a % (abs(b) + 1); np.where(s, a, b); np.clip(a, -1, b); np.sign(a)
w[a % 4]; D[a % 4, b % 4 - 4]; a[b % 4]; D[a % 4][:, 1]; np.sort(a); np.argsort(a, kind="stable")
np.maximum.accumulate(a); np.bincount(a % 4, b, 4).astype(int); a.argmin() + w; a[s].sum() + w
(a[:, None] < b).sum(0); np.floor(a / 4).astype(int); np.where(s[:, None], D, 9).min(axis=0)
np.stack([np.maximum(a[k], b[k - 1]) for k in range(4)]); w[: a[0]].sum() + b
"""
TRUTHS = """
a <= b; a < 2; a >= w; a > b; a == b; a != 1; a == 1; s & t; s | t; s ^ t; ~s; s == t; s[::-1]
s.any() & t; s.all() | t; np.isin(a, [0, 2]); np.stack([s, t]).all(axis=0); a.max() <= w
"""
COMPARED = "a <= b; a < 3; a >= -1; a.sum() > 0; a[0] == b[0]; a[1] != 1; a / 4 < 0.5; s; s.any()"


def forms(text):
    return [form.strip() for form in text.replace("\n", ";").split(";") if form.strip()]


@st.composite
def programs(draw, names, numeric):
    """Lines that each make a new a, b, s or t of the old ones."""
    lines = [f"{name} = {draw(st.sampled_from(names))}" for name in "ab"]
    lines += [f"{name} = {draw(st.sampled_from(names))} == 1" for name in "st"]
    for name in draw(st.lists(st.sampled_from("aabbst"), max_size=7)):
        lines.append(
            f"{name} = {draw(st.sampled_from(forms(TRUTHS if name in 'st' else numeric)))}"
        )
    lines.append(
        f"objectives = np.stack([a @ w, {draw(st.sampled_from(['b[0] / 4', 'b.sum()']))}])"
    )
    lines.append(f"constraint = {draw(st.sampled_from(forms(COMPARED)))}")
    return "\n".join(lines)


def run(program, names):
    names = {"np": np} | names
    exec(program, names)
    return names


@pytest.mark.parametrize(
    ("names", "numeric"),
    [("xy", LINEAR), ("xy", LINEAR + OTHERS), ("xnc", LINEAR), ("xncp", LINEAR + OTHERS)],
    ids=["linear bits", "bits", "linear", "any"],
)
@settings(max_examples=60)
@given(data=st.data())
def test_a_program_means_what_numpy_computes(names, numeric, data):
    program = data.draw(programs(names, numeric))
    model = sbls.Model()
    variables = {name: VARIABLES[name](model) for name in names}
    stated = run(program, variables | {name: model.constant(t) for name, t in TABLES.items()})
    model.minimize(stated["objectives"])
    model.add(stated["constraint"])
    problem = model.build()

    solutions = problem.domain.sample(12, np.random.default_rng(0))
    values = {name: variable.value(solutions) for name, variable in variables.items()}
    runs = [run(program, TABLES | {k: v[row] for k, v in values.items()}) for row in range(12)]
    for name in "abst":
        np.testing.assert_array_equal(stated[name].value(solutions), [r[name] for r in runs])
    np.testing.assert_array_equal(problem.evaluate(solutions), [r["objectives"] for r in runs])
    feasible = [r["constraint"].all() for r in runs]
    np.testing.assert_array_equal(problem.violation(solutions) == 0, feasible)
