"""What has no meaning is refused, in words that say what to write."""

import math

import numpy as np
import pytest
import scipy.sparse

import sbls


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("1 <= x.sum() <= 2", "between"),
        ("x[0] or x[1]", "truth value"),
        ("any(x)", "truth value"),
        ("x * np.nan", "finite"),
        ("x[0] * math.inf", "finite"),
        ("x[0] + 10**400", "number"),
        ("[1, np.nan, 1, 1, 1, 1] @ x", r"nan at \[1\]"),
        ("x.sum() <= np.nan", "bounds"),
        ("x + np.ones(5)", "shapes"),
        ("np.ones((2, 5)) @ x", "shapes"),
        ("x @ x[:1]", "shapes"),
        ("x / 0", "divided"),
        ("x + 'a'", "real numbers"),
        ("~(x + x)", "take bits"),
        ("x + sbls.Model().binary(6)", "another model"),
        ("model.binary(-1)", "shape"),
        ("model.binary((10**6, 10**6))", "at most"),
        ("model.binary(2, name=['a'])", "2 names"),
        ("model.table(x[:2], [1, 2, 3])", "shape"),
        ("model.table(x[:2] + 1, [1, 2, 3, 4])", "not sums"),
        ("model.function(model.binary(17), max)", "1 to 16"),
        ("model.function(x[:2], lambda a, b: math.nan if a else 0)", r"at \(1, 0\)"),
        ("model.add(False)", "never hold"),
        ("model.add(x.sum())", "comparison"),
        ("model.maximize(model.binary(100))", "sum"),
        ("model.maximize(x[:2], name=['a', 'a'])", "two objectives"),
        ("c[n]", r"model.constant\(array\)\[index\]"),
        ("np.eye(6)[:, n[0]]", "model.constant"),
        ("c[x == 1]", "model.constant"),
        ("c[np.flatnonzero(x)]", "model.constant"),
        ("np.take(c, n)", "model.constant"),
        ("[x[0], x[1]][n[0]]", "np.stack"),
        ("x[n / 2]", "whole number"),
        ("max(n[0], n[1])", "np.maximum"),
        ("np.max([n[0], n[1]])", "np.stack"),
        ("np.eye(6).dot(x) <= 1", "A @ x"),
        ("math.sqrt(n[0])", "np.sqrt"),
        ("x.__setitem__(0, 1)", "np.where"),
        ("np.zeros(6).__iadd__(x)", "a = a \\+ e"),
        ("(n > 0) + (n > 1)", "astype"),
        ("(n > 0) @ (c > 0)", "astype"),
        ("n > 0 & n < 2", "tightly"),
        ("np.add.at(np.zeros(3), n, 1)", "np.bincount"),
        ("np.linalg.inv(x.reshape(2, 3))", "does not take expressions"),
        ("np.sum(x, out=np.zeros(()))", "'out'"),
        ("np.bincount(n / 2)", "whole numbers"),
        ("n[:0].max()", "initial"),
        ("np.ma.array(c, mask=c > 3) @ x", "filled"),
        ("x * np.ma.array(c, mask=c > 3)", "filled"),
        ("model.minimize(np.ma.array(c, mask=c > 3) * x)", "filled"),
        ("x <= np.ma.array(c, mask=c > 3)", "filled"),
        ("scipy.sparse.eye_array(6) * x", "only through @"),
        ("scipy.sparse.csr_matrix(np.eye(6)) * x", "only through @"),
        ("model.minimize(n[x == 1])", r"\.sum\(\)"),
        ("len(n[x == 1])", "size"),
        ("n[x == 1] * c", "same mask"),
        ("n == 'red'", "choices"),
        ("model.choice(2, ['red', 'blue']) == 'green'", "none of the options"),
        ("model.choice(2, ['red', 'red'])", "different"),
        ("model.choice(2, 0)", "options"),
        ("model.integer(2, [0, 2.2], 2.9)", r"no whole number .* at \[1\]"),
        ("model.integer(2, 0, 2**31)", "high must be"),
        ("model.integer(2, [0, 1, 2], 3)", "low has the shape"),
        ("model.permutation(0)", "size"),
        ("model.constant([1, np.nan])", "nan"),
        ("model.binary(20_000)[:, None] * model.binary(20_000)", "400,000,000 elements"),
        (
            "model.minimize(model.integer((), 0, np.inf, 'k') ** 2) or model.build()",
            "k needs finite",
        ),
        ("model.minimize(((n + 99) ** 9).sum(), 'f') or model.build()", "'f' is too large"),
        ("np.tile(x, 10**9)", "elements"),
        ("np.repeat(x, 10**9)", "elements"),
        ("np.pad(x, 10**10)", "elements"),
        ("np.diag(model.binary(10**5))", "elements"),
        ("model.build()", "no objective"),
        ("sbls.Model().build()", "no variables"),
    ],
)
def test_mistakes_are_named(formula, message):
    model = sbls.Model()
    names = {"model": model, "x": model.binary(6), "n": model.integer(6, 0, 5), "c": np.arange(6)}
    with pytest.raises(sbls.InputError, match=message):
        eval(formula, {"math": math, "np": np, "sbls": sbls, "scipy": scipy} | names)


def test_a_refused_index_does_not_spoil_the_next_use():
    x = sbls.Model().binary(3)
    with pytest.raises(sbls.InputError):
        [1, 2, 3][x]
    assert np.array([1, 2, 4]).dot(x).value([1, 0, 1]) == 5


def test_a_lookup_in_a_dictionary_says_what_to_write():
    with pytest.raises(TypeError, match=r"model\.constant"):
        {0: 5}[sbls.Model().choice((), 2)]
