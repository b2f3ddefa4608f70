import json
import os
import pty
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import plain_components as plain
import sbls
from sbls._triplet.registry import registry

QUICK = "solve a.dat --evaluations 2000 --seed 1"
ITEMS = 'name,value,"cost, EUR",risk\n[red]A[/x],3,4,1\nB\x1b[2J,5,6,2\nC,4,1,7\n'


def test_it_gives_what_the_library_gives(command):
    done = command("solve a.dat --evaluations 2e4 --size 7 --seed 3 --workers 2 -o front.json")
    expected = sbls.solve(sbls.read("a.dat"), evaluations=20_000, size=7, seed=3, workers=2)
    data = json.loads(Path("front.json").read_text())
    assert (done.status, done.err) == (0, "")
    assert data["solutions"] == expected.solutions.tolist()
    assert data["objectives"] == expected.objectives.tolist()
    for fact in ("Bits(40)", "auto: ", "seed 3", "7 solutions", f"{expected.hypervolume():.6g}"):
        assert fact in done.out


def test_the_summary_says_in_words_what_ran(command):
    text = command("solve a.dat --evaluations 100 --algorithm multistart-climber").out
    assert "multistart-climber: 1 method\n" in text
    assert "- climber: Take improving moves to a local optimum" in text
    assert "restarts" not in text and "hamming" not in text


def test_csv_and_plot_quietly(command):
    pytest.importorskip("matplotlib")
    assert command(f"{QUICK} --size 3 -o front.csv --plot front.PNG --quiet") == (0, "", "")
    assert len(Path("front.csv").read_text().splitlines()) == 4
    assert Path("front.PNG").read_bytes().startswith(b"\x89PNG")


def test_set_reads_values_as_the_parameters_ask(command):
    command(f"{QUICK} --algorithm set-climber --set kind=1,1 --set size=4 -o a.json")
    assert sbls.load("a.json").algorithm["neighborhood"]["kind"] == "1,1"
    flags = "--set scheduler=luby --set scheduler.weights=1,.5 --set radius=2"
    command(f"{QUICK} --algorithm multistart-climber {flags} -o b.json")
    neighborhood = sbls.load("b.json").algorithm["neighborhood"]
    assert neighborhood["scheduler"]["weights"] == [1, 0.5]
    assert neighborhood["element"]["radius"] == 2


@pytest.mark.parametrize("target", ["--target 0.01", "--target .5,.5 --target 0.55,0.4"])
def test_target_and_reference(command, target):
    command(f"solve a.dat --evaluations 1e8 --reference -0.5,0 {target} -o front.json")
    result = sbls.load("front.json")
    assert (result.stop_reason, result.reference.tolist()) == ("target", [-0.5, 0])


def test_initial_and_checkpoint(command):
    command("solve a.dat --evaluations 1e5 --seed 1 --checkpoint state -o good.json")
    command("solve a.dat --evaluations 1000 --initial good.json -o next.json")
    assert sbls.load("next.json").hypervolume() >= sbls.load("good.json").hypervolume()
    command("solve a.dat --evaluations 1e5 --checkpoint state -o again.json")
    assert np.array_equal(sbls.load("again.json").solutions, sbls.load("good.json").solutions)


def test_a_table_of_items_whose_text_stays_text(command):
    Path("items.csv").write_text(ITEMS)
    flags = (
        "--evaluations 999 -o front.json --maximize value,count --limit risk<=3 --limit count>=1"
    )
    done = command(f"solve items.csv {flags}")
    assert sbls.load("front.json").objectives.tolist() == [[8, 2]]
    assert "[red]A[/x]" in done.out and "\x1b" not in done.out
    command("solve items.csv --evaluations 999 -o one.json --minimize", "cost, EUR")
    assert sbls.load("one.json").objectives.tolist() == [[0]]


def test_an_infeasible_outcome_names_what_is_broken(command):
    Path("items.csv").write_text(ITEMS)
    line = "solve items.csv --evaluations 999 --maximize value --limit risk>=12 -o front.json"
    assert "breaks risk (by 2)" in command(line).out
    assert not sbls.load("front.json").feasible
    assert command(f"{line} -q") == (0, "", "sbls: warning: proved that nothing is feasible\n")


@pytest.mark.parametrize("flag", ["--index 1", "--option index=1"])
def test_the_options_of_a_reader(command, flag):
    Path("two.txt").write_text("2\n1 1 0\n5\n1\n1\n3 2 0\n1.5 2 4\n1 2 3\n4 5 6\n3 9\n")
    command(f"solve two.txt --format mknap {flag} --evaluations 999 -o front.json")
    assert sbls.load("front.json").objectives.tolist() == [[4]]


@pytest.mark.parametrize("prefix", ["", "algorithm."])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_triplet_from_a_file_that_flags_override(command, prefix, encoding):
    Path("in").mkdir()
    Path("in/search.toml").write_text(
        f'# café\r\nevaluations = 1e3\r\nseed = 4\r\nsize = 9\r\noutput = "front.json"\r\n'
        f'[{prefix}space]\r\nname = "bounded"\r\n[{prefix}neighborhood]\r\nname = "restarts"\r\n',
        encoding,
    )
    done = command(
        "solve a.dat --config in/search.toml --seed 5 --set neighborhood.scheduler.unit=7"
    )
    result = sbls.load("in/front.json")
    assert (done.status, result.seed, result.stats.evaluations) == (0, 5, 1000)
    assert result.algorithm["space"]["name"] == "bounded"
    assert result.algorithm["neighborhood"]["scheduler"]["unit"] == 7


def test_a_preset_from_a_file(command):
    Path("c.toml").write_text('[algorithm]\nname = "multistart-climber"\nradius = 2\n')
    command(f"{QUICK} --config c.toml -o front.json")
    assert sbls.load("front.json").algorithm["neighborhood"]["element"]["radius"] == 2
    assert "Algorithm  pls" in command(f"{QUICK} --config c.toml --algorithm pls").out


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("seed = 1\ntiem = 3", "c.toml, line 2: unknown key 'tiem'; did you mean 'time'?"),
        ("\ntime = 'long'", "c.toml, line 2: time must be"),
        ("time = ", "c.toml, line 1: it is not valid TOML"),
        ("seed = 1\nalgorithm = \u201cpls\u201d", "straight quotation marks"),
        ('output = "runs\\day.json"', "a backslash needs single"),
        ("options = { maximize = True }", "in lower case"),
        ("time = 0,5", "a decimal point"),
        ("algorithm = pls", "text needs quotation marks"),
        ("time: 5", "write = between"),
        ("[algorithm]\nname = 'pls'\ntime = 3", "belongs above all tables"),
        ("[algorithm]\nradius = 3", "needs a name"),
        ("algorithm = 'pls'\n[space]\nname = 'bounded'", "line 2: give either"),
        ("seed = 1\n[neighborhood]\nname = 'restart'", "line 2: unknown set-neighborhood"),
    ],
)
def test_a_wrong_configuration(command, content, message):
    Path("c.toml").write_text(content)
    done = command("solve a.dat --config c.toml")
    assert done.status == 1 and message in done.err and done.err.count("\n") == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o missing/front.json", "can't be written"),
        ("-o front.xls", ".json or .csv"),
        ("--plot front.doc", "a plot is saved as"),
        ("--plot missing/front.png", "can't be written"),
        ("--checkpoint a.dat", "would overwrite an input"),
        ("--checkpoint x.json -o x.json", "would overwrite the output"),
        ("--initial none.json", "none.json"),
        ("--algorithm [bold]plss", "'[bold]plss'"),
        ("--algorithm pls --set choise=random", "did you mean 'choice'"),
        ("--algorithm pls --set element.radius=2", "set element to a component's name"),
        ("--set radius", "KEY=VALUE"),
        ("--option path=1", "not a reader's option"),
        ("--maximize value", "unknown parameter 'maximize'"),
        ("--format rmkn", "did you mean 'rmnk'"),
        ("--time nan", "time must be"),
        ("--evaluations 1.5", "whole number"),
        ("--size 0", "size must be at least 1"),
        ("--size many", "--size"),
        ("--reference 1,x", "--reference takes numbers"),
        ("--reference 1,2,3", "reference must be 2"),
        ("--target 1,2 --target 3", "target must be"),
        ("--colour", "--colour"),
    ],
)
def test_an_error_is_one_line_and_comes_before_the_search(command, monkeypatch, flags, message):
    monkeypatch.setattr(sbls.Search, "run", lambda *_: pytest.fail("the search began"))
    done = command(f"solve a.dat {flags}")
    assert done.status in (1, 2) and done.out == "" and os.listdir() == ["a.dat"]
    assert done.err.startswith("sbls: error: ") and done.err.count("\n") == 1
    assert message in done.err


def test_a_missing_extra_is_named_before_the_search(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    done = command("solve a.dat --time 1000 --plot front.png")
    assert done.status == 1 and "sbls[plot]" in done.err


def test_a_warning_is_one_line(command):
    done = command(f"{QUICK} --reference 5,5")
    assert done.err.startswith("sbls: warning: no solution beats") and done.err.count("\n") == 1


def test_the_front_is_written_when_a_plugin_raises(command, monkeypatch):
    class Breaks(plain.Growing):
        def restart(self, index):
            return 1 // (5 - index) + 5, [1, 1]

    monkeypatch.setattr(registry(), "entries", dict(registry().entries))
    sbls.register(Breaks)
    flags = "--algorithm multistart-climber --set scheduler=plain-scheduler -o front.json"
    done = command(f"solve a.dat {flags}")
    assert done.status == 1 and "ZeroDivisionError" in done.err and done.err.count("\n") == 1
    assert len(sbls.load("front.json"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_on_a_terminal_a_bar_shows_and_a_signal_still_writes_the_front(command, number):
    screen, terminal = pty.openpty()
    words = [
        "-m",
        "sbls",
        "solve",
        "a.dat",
        "--algorithm",
        "semo",
        "--time",
        "100",
        "-o",
        "front.json",
    ]
    with subprocess.Popen(
        [sys.executable, *words],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
    ) as process:
        os.close(terminal)
        shown = b""
        while b"evaluations" not in shown:
            shown += os.read(screen, 4096)
            time.sleep(0.01)
        process.send_signal(number)
        assert b"interrupted" in process.communicate(timeout=60)[0]
    os.close(screen)
    result = sbls.load("front.json")
    assert process.returncode == 128 + number
    assert result.stop_reason == "interrupted" and len(result)


def test_several_outputs_by_flag_or_file(command):
    pytest.importorskip("plotly")
    pytest.importorskip("xlsxwriter")
    assert command("solve a.dat --evaluations 500 -o f.html -o f.xlsx -o f.json").status == 0
    assert f"{len(sbls.load('f.json'))} solutions." in Path("f.html").read_text("utf-8")
    assert Path("f.xlsx").read_bytes().startswith(b"PK")
    Path("c.toml").write_text('evaluations = 500\noutput = ["g.csv", "g.json"]')
    assert command("solve a.dat --config c.toml").out.count("Wrote") == 2
