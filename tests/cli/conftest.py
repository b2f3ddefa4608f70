from typing import NamedTuple

import pytest

import sbls
from sbls._cli import main


class Done(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that has the landscape a.dat."""
    monkeypatch.chdir(tmp_path)
    sbls.write(sbls.create("mnk", n=40, k=2, seed=1), "a.dat")

    def command(line, *more):
        with pytest.raises(SystemExit) as end:
            main([*line.split(), *more])
        return Done(end.value.code, *capsys.readouterr())

    return command
