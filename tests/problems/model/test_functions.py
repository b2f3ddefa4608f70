"""Each formula is run twice: on a model's variables, and by numpy on the values of solutions."""

import math

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import sbls
from sbls._problems.model.lowering.guards import guarded
from sbls._problems.model.lowering.to_graph import to_graph

random = np.random.default_rng(0)
TABLES = {
    "D": random.integers(1, 50, (5, 5)),
    "C": random.integers(1, 20, (3, 5)),
    "T": random.integers(0, 9, (5, 3, 5)),
    "w": random.integers(1, 9, 5),
    "r": random.normal(size=5),
    "F": np.where(np.eye(5), np.inf, random.integers(1, 50, (5, 5))),
}
NAMES = {"np": np, "math": math, "pd": pd, "scipy": scipy, "i": np.arange(5)} | {
    name.lower() + "0": table for name, table in TABLES.items()
}

FORMULAS = """
D[p, np.roll(p, -1)].sum()
D[p[:-1], p[1:]]
sum(D[p[k], p[(k + 1) % 5]] for k in range(5))
sum(D[p[k]][p[k - 1]] for k in range(5))
D[p][:, p] * d0
D[np.ix_(p, p)]
D[p[:, None], c]
D[p].T[c]
D[p][c]
D[p, :2][::-1, x[0]]
C[c, i]
C[c, -1]
C[:, p]
C[c[0]]
C[None, ..., p[:2]]
C[np.array([True, False, True]), p[:2]]
T[p, :, n % 5]
T[1, c]
T[:, c, p]
T[p[0], 1:, [0, 2]]
w[n]
w[x]
w[p][p]
p[p]
n[p]
m[x[0], c]
(n * r)[c[1]]
np.take(w, p)
np.take(m, c, axis=1)
np.take(w, 3 * n, mode="wrap") + np.take(w, 3 * n, mode="clip")
np.take_along_axis(c0, c[None], 0)
np.choose(c, [n, w0, 7])
np.roll(w, c[0])
np.bincount(c, minlength=3)
np.bincount(c, weights=w, minlength=4)
np.bincount(c, weights=n * r, minlength=3)
np.bincount(np.cumsum(x), weights=w[p], minlength=6)
np.bincount([0, 2, 2, 1, 0], weights=n)
np.bincount(c, minlength=3)[c]
np.count_nonzero(np.bincount(c))
np.argsort(p)
np.argsort(p[::-1])[c]
np.argsort(np.argsort(p))
np.argsort(n, kind="stable")
np.sort(n * r)
np.sort(m, axis=0)
np.sort(m, axis=None)
np.partition(n, 1)[1]
np.median(n) + np.median(m, axis=0)
np.percentile(m, [10, 75], axis=1)
(c[:-1] == c[1:]).sum()
(c == 1) @ w
(c[:, None] == np.arange(3)).T @ w0
(c != 2) * w
np.isin(c, [0, 2]) & ~np.isin(n, p[:2])
(n < 1) | (n >= 3) ^ (p > n)
(2 > n) & (w0 <= p) & x
np.logical_and(n, c) | np.logical_not(p)
(n > 0).astype(int) + (c > 0)
(n > 0).mean()
np.diff(n > 0)
np.any(n) & np.all(m, axis=0)
np.where(x, n, r)
np.where(c == 1, w0, -2.5)
np.where(w0 > 3, n, 4)
np.where(n, 1, 0)
np.select([n < 0, n > 1], [p, c], 9)
np.where(np.append(x[:4], 1), d0, np.inf).min(axis=1)
(d0 + np.where(np.append(x[:4], 1), 0, np.inf)).min(axis=1).sum()
np.where(c[:, None] == c, -np.inf, d0).clip(0).max()
np.min(D[p], axis=0, where=x == 1, initial=60)
np.isinf(F[p, c] + n)
np.minimum(F[p, c], 70)
np.sum(n, where=c > 0, initial=2)
n.max() - n.min() + np.ptp(m, axis=1)
m.max(axis=0, keepdims=True) - m
np.maximum(n, 0) + np.minimum(r, n) + np.maximum(x, x[::-1])
np.maximum.reduce(np.stack([n, p, c]))
np.maximum.accumulate(n) + np.minimum.accumulate(p)
np.logical_or.accumulate(n > 1)
np.cumsum(w[p]) + np.cumprod(n)
np.cumsum(m, axis=0) + np.add.accumulate(m, axis=1)
np.add.reduceat(n, [0, 2, 2, 4])
n.argmax() + m.argmin(axis=0)
n.prod()
abs(n - p) + np.sign(n)
np.clip(n, -1, p) + n.clip(max=2)
n * p - n * 0.5
n / (p + 1) + 3 / (c + 1)
n // 2 + n % 3 + 7 // (p + 1) + n % -(c + 1) + np.fmod(n, 2)
np.stack(divmod(n * 1.5, 2))
n**2 + n**3 + 2**p + p**c + (p + 1.0) ** -1 + p**0.5 + p**1.7 + 0.9**n
(1 << c) + (p >> 1)
np.sqrt(p) + np.exp(n) + np.log(p + 1) + np.log2(c + 1) + np.log1p(x) + np.cbrt(n)
np.sin(n) + np.cos(p) + np.tanh(n) + np.hypot(n, c)
np.ceil(np.cumsum(w[p]) / 7) + np.floor(n * r) + np.round(n / 2) + np.round(n * r, 1)
(n * r).astype(int)
np.divide(p, n, out=np.zeros(5), where=n != 0)
np.where(n > 0, p / n + np.log(n), 0)
np.interp(n, [-1, 0, 2], [5, 1, 2])
np.searchsorted([0, 2], n) + np.digitize(p, [1, 3])
np.searchsorted(np.cumsum(w[p]), 9)
n.mean() + n.std() + np.var(n * r, ddof=1) + m.var(axis=1)
np.average(n, weights=w0) + np.average(m, axis=0, weights=[1, 3])
np.linalg.norm(n) + np.linalg.norm(m, 1, axis=1) + np.linalg.norm(n, np.inf)
np.diff(p) + np.diff(n, 2, prepend=0)
np.diff(m, axis=0, append=7)
np.concatenate([[0], p + 1, [0]])
D[np.r_[0, p][:-1], np.r_[p, 0][:-1]]
np.append(n, 3) + np.insert(p, 1, c[0]) + np.pad(c, (1, 0), constant_values=4)
np.column_stack([n, w0]) + np.vstack([c, p]).T
np.hstack([n, 4]) + np.pad(n, (0, 1), "edge")
np.triu(n[:, None] == n, 1).sum() + np.tril(m) + np.diag(n)[0]
np.lib.stride_tricks.sliding_window_view(n, 3).sum(axis=1)
np.convolve(n, [1, 2, 3], "valid")
np.convolve([1, 2], n) + np.convolve(p, [1, 2, 3, 4], "same").sum()
np.correlate(n, p[:2], "same")
np.split(n, [2])[1] + np.delete(p, [0, 1])
np.tile(n, 2) + np.repeat(p, 2) + m.flatten() + np.flip(m).ravel("F")
np.swapaxes(m[None], 0, 2).squeeze() + m.transpose(1, 0)
np.zeros_like(n) + np.ones_like(p) + np.full_like(c, 3)
n @ d0 @ n + n.dot(p) + np.vdot(n, r) + np.inner(n, w0)
np.outer(n, p) + np.subtract.outer(p, c) + np.equal.outer(c, c)
np.stack([m, 2 * m]) @ w0
np.stack([m, 2 * m]) @ m.T
c0[:, :2] @ np.stack([m, 2 * m])
t0 @ n
n @ t0.transpose(1, 0, 2)
np.dot(m, t0.transpose(1, 0, 2))
np.tensordot(m, t0, (1, 0))
np.kron(m, [1, 2])
np.trace(D[p]) + np.einsum("ii", D[p])
np.einsum("i,ij,j", n, d0, p)
np.einsum("ai,ibj,aj->ba", m, t0, m)
np.einsum("...i,i->...", m, w0)
w0.dot(n) + d0.dot(p)
np.array([n, p]).sum(axis=0)
np.array(n.tolist()) * w0
scipy.sparse.csr_array(d0) @ n + scipy.sparse.csc_matrix(d0).dot(p)
pd.Series(w0) @ n + n @ pd.Series(r0) + (pd.Series(w0) * n).sum()
pd.DataFrame(d0) @ n
n @ pd.DataFrame(d0)
w[x == 1].sum() + n[n > 0].prod() + n[c == 1].size + np.count_nonzero(n[p > 1])
(w[x == 1] * n[x == 1] + 2).sum() + r[n > 0] @ p[n > 0] + (1 / n[n != 0]).sum()
m[m > 1].sum() + D[np.nonzero(m)].sum() + m[:, c == 0].sum(axis=1) + m[1, ..., x > 0].sum()
n[p > 1].mean() + n[p > 1].std() + n[p > 1].min() + np.ptp(r[p > 1]) + np.any(n[c == 2])
D[:, np.flatnonzero(p > 2)].min(axis=1)
D[np.where(p > 1)[0]].max(axis=0) + T[p < 2, 1].sum(axis=0) + T[1, :, p > 0].sum(axis=0).sum()
D[np.ix_(x == 1, c > 0)].sum() + D[x == 1][:, p > 2].min(axis=1).sum()
r[x == 1] @ D[x == 1][:, x == 1] @ w[x == 1]
np.unique(c).size + np.unique(m).sum() + np.unique(n, return_counts=True)[1].max()
np.bincount(c[x == 1], weights=w[x == 1], minlength=3)
w[p[: c[0]]].sum() + n[n[0] :].sum() + n[c[0] : p[0]].sum() + m[:, : c[1]].sum(axis=1)
sum(D[t[:-1], t[1:]].sum() for t in (p[c[p] == k] for k in range(3)))
sum(D[t, np.roll(t, -1)].sum() for t in [p[: c[0] + 2]])
sum(D[t, np.roll(t, -1)].sum() for t in [p[x == 1]])
sum(D[t[:-1], t[1:]].sum() for t in (np.concatenate([[0], s, [0]]) for s in np.split(p, c[:2])))
sum(D[np.append(0, t), np.append(t, 0)].sum() for t in [p[x == 1]])
p[p > 1][0] + n[p > 1][-1] + n[p > 0][c].sum() + n[p > 0][::-1][1] + n[p > 0][1:3].sum()
abs(np.diff(np.sort(n[x == 1]))).sum() + np.maximum.accumulate(np.cumsum(n[c > 0])).sum()
sum(t[t > 0].sum() + np.where(t > 1, t, 5).sum() for t in [n[x == 1]])
np.polyval([1, 2, 3], n) + np.ravel_multi_index((c, p), (3, 5)) + np.unravel_index(p, (2, 3))[1]
np.meshgrid(n, c)[0] + np.extract(x, n).sum() + np.std([n[0], n[1]]) + np.allclose(c, x)
w.sum() * n + w[::-1].max() + w[w > 3].sum() + np.sqrt(w) @ D
""".strip().splitlines()


def mixed_model():
    model = sbls.Model()
    variables = {
        "x": model.binary(5),
        "n": model.integer(5, -2, 3),
        "c": model.choice(5, 3),
        "p": model.permutation(5),
        "m": model.integer((2, 5), 0, [1, 2, 3, 4, 5]),
    }
    return model, variables


def sample(count=40):
    model, variables = mixed_model()
    model.minimize(variables["p"][0])
    solutions = model.build().domain.sample(count, np.random.default_rng(1))
    values = {name: each.value(solutions) for name, each in variables.items()}
    return solutions, [{name: values[name][k] for name in values} for k in range(count)]


@pytest.fixture(scope="module")
def solutions():
    return sample()


def stated(formula):
    model, variables = mixed_model()
    tables = {name: model.constant(table) for name, table in TABLES.items()}
    return model, model.constant(eval(formula, NAMES | tables | variables))


def computed(formula, values):
    with np.errstate(all="ignore"):
        return np.array([eval(formula, NAMES | TABLES | each) for each in values], float)


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_formula_equals_numpy(formula, solutions):
    rows, values = solutions
    model, expression = stated(formula)
    expected = computed(formula, values)
    np.testing.assert_allclose(expression.value(rows), expected, atol=1e-9)
    graph, _ = to_graph([guarded([expression])[0].value])
    cells, (low, high, whole) = graph.evaluate(rows, np.arange(graph.start[-1])), graph.bounds
    assert ((low - 1e-9 <= cells) & (cells <= high + 1e-9)).all()
    assert not (cells[:, whole] % 1).any()

    weights = np.arange(1, expression.size + 1)
    model.minimize(expression.ravel() @ weights)
    problem = model.build()
    expected = expected.reshape(len(rows), -1) @ weights
    np.testing.assert_allclose(problem.evaluate(rows)[:, 0], expected, atol=1e-9)
    assert not problem.violation(rows).any()
