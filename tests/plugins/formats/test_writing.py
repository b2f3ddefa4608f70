import numpy as np
import pytest

import sbls


@pytest.mark.parametrize(
    "parameters",
    [
        {"n": 30, "k": 3, "q": 100, "low": -50, "maximize": [False, True]},
        {"n": 100, "k": 0, "q": 2, "objectives": 1},
        {"n": 30, "k": 2, "model": "random", "rho": -0.3, "objectives": 3, "maximize": False},
        {"n": 12, "k": 1, "model": "random", "seed": 3},
        {"n": 4, "k": 3},
    ],
)
@pytest.mark.parametrize("name", ["out.dat", "out.dat.gz"])
def test_a_landscape_is_read_back_the_same(tmp_path, parameters, name):
    problem = sbls.create("mnk", **parameters)
    sbls.write(problem, tmp_path / name)
    assert sbls.read(tmp_path / name).fingerprint() == problem.fingerprint()
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b" if "gz" in name else b"c ")


def test_other_readers_get_the_maximised_mean(tmp_path):
    problem = sbls.create("mnk", n=7, k=2, q=50, maximize=[True, False], model="random")
    sbls.write(problem, tmp_path / "out")
    lines = [line for line in (tmp_path / "out").read_text().splitlines() if line[0] not in "cp"]
    links = np.loadtxt(lines[:21], int)[:, 0].reshape(7, 3)
    tables = np.loadtxt(lines[21:]).reshape(7, 8, 2)
    assert links[:, 0].tolist() == list(range(7))
    for x in problem.domain.sample(20, np.random.default_rng(0)):
        means = tables[np.arange(7), x[links] @ [1, 2, 4]].mean(axis=0)
        np.testing.assert_allclose(means * [7, -7], problem.evaluate(x))


def test_a_refusal_leaves_the_old_file(tmp_path):
    path = tmp_path / "out"
    path.write_text("precious")
    model = sbls.Model()
    model.maximize(model.binary(3).sum())
    for problem, format, message in [
        (sbls.create("mnk", n=9, constraints=1), "rmnk", "no constraints"),
        (model.build(), "rmnk", "only tables"),
        (model.build(), "gset", "not written"),
    ]:
        with pytest.raises(sbls.InputError, match=message):
            sbls.write(problem, path, format)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]
    with pytest.raises(sbls.InputError, match="can't write"):
        sbls.write(sbls.create("mnk", n=9), tmp_path / "absent" / "out")
