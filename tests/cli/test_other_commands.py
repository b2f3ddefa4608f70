import os
import subprocess
import sys
from importlib.metadata import version

import numpy as np
import pytest

import sbls
from sbls._triplet.registry import registry


def test_version_and_help(command):
    assert command("--version").out == f"sbls {version('sbls')}\n"
    assert all(name in command("").out for name in ("solve", "generate", "study", "plugins"))
    assert "--evaluations" in command("solve -h").out


@pytest.mark.parametrize("name", ["", "mnk"])
def test_generate_writes_the_generators_problem(command, name):
    flags = "--n 30 --k 3 --objectives 3 --model random --rho -0.2 --set seed=5"
    assert command(f"generate {name} {flags} --output b.dat.gz").status == 0
    made = sbls.create("mnk", n=30, k=3, objectives=3, model="random", rho=-0.2, seed=5)
    rows = made.domain.sample(10, np.random.default_rng(0))
    assert sbls.read("b.dat.gz").evaluate(rows) == pytest.approx(made.evaluate(rows))


def test_generate_writes_to_standard_output(command):
    with open("a.dat") as file:
        assert command("generate --n 40 --k 2 --seed 1").out == file.read()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("generate", "'n' is required"),
        ("generate mkn --n 5", "did you mean 'mnk'"),
        ("generate hgh", "not 'generator'"),
        ("generate --n 2.5", "whole number"),
        ("generate --n 9 --format gset -o b.dat", "not written"),
        ("generate --n 9 -o missing/b.dat", "can't be written"),
        ("plugins hammingball", "did you mean 'hamming-ball'"),
        ("solve missing.dat", "missing.dat"),
        ("solve", "FILE"),
        ("slove", "slove"),
        ("study missing.toml --output out", "missing.toml"),
    ],
)
def test_an_error_is_one_line(command, line, message):
    done = command(line)
    assert done.status != 0 and message in done.err and done.err.count("\n") == 1
    assert os.listdir() == ["a.dat"]


def test_plugins_gives_each_component_one_line(command):
    rows = {line.split()[0]: line.split()[1:] for line in command("plugins").out.splitlines()[1:]}
    assert rows.keys() == registry().entries.keys()
    assert rows["hamming-ball"][:3] == ["element-neighborhood", "sbls", "radius=1"]
    assert " ".join(rows["pls"]).endswith("# Pareto local search.")
    assert {line.split()[1] for line in command("plugins reader").out.splitlines()[1:]} == {
        "reader"
    }


def test_plugins_describes_one(command):
    text = command("plugins mnk").out
    assert "The number of variables" in text and "required" in text


def test_a_closed_pipe_gives_no_traceback():
    read, write = os.pipe()
    os.close(read)
    words = [sys.executable, "-m", "sbls", "plugins"]
    done = subprocess.run(words, stdout=write, stderr=subprocess.PIPE, check=False)
    os.close(write)
    assert done.returncode != 0 and done.stderr == b""


def test_importing_sbls_and_its_plugins_leaves_the_slow_libraries_alone():
    slow = {"scipy", "pandas", "matplotlib", "moocore", "rich", "typer", "pygmo", "pymoo", "dask"}
    code = "import sys, sbls; sbls.create('hgh'); print(*sys.modules)"
    assert not slow & set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
