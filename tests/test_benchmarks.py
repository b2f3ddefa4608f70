"""The command of the quality benchmarks, and the page that it writes."""

import importlib
import math
from pathlib import Path

import pandas as pd
import pytest

from sbls._triplet.registry import registry

ROOT = Path(__file__).parents[1]
PAGE = """\
<!-- overview -->

| Family | Measure | sbls | Strongest rival | Where sbls loses |
|---|---|---|---|---|
| [Old](#old) | kept |

<!-- /overview -->

<!-- old -->
kept too
<!-- /old -->

<!-- new families -->
"""


@pytest.fixture
def quality(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    module = importlib.import_module("quality")
    monkeypatch.setattr(module.page, "PAGE", tmp_path / "page.md")
    module.page.PAGE.write_text(PAGE)
    return module


def outcome(quality, measure, figures, **settings):
    rows = [
        (problem, algorithm, 1, value)
        for problem, values in figures.items()
        for algorithm, value in zip(("sbls", "x", "y"), values, strict=True)
    ]
    runs = pd.DataFrame(rows, columns=["problem", "algorithm", "seed", measure])
    family = quality.Family(
        "f", "A, b", about="", instances=list, measure=measure, rivals=["x", "y"], **settings
    )
    instances = [quality.Instance(label, None, front=0) for label in figures]
    return quality.page.Outcome(family, instances, 5, runs, [{"sbls": {"time": 1}}], ["a machine"])


def test_ratios_and_losses_follow_from_the_printed_figures(quality):
    figures = {"p": (0.724, 0.486, 0.1), "q": (0.5, 0.2, 0.7), "r": (1, 1.001, 0)}
    found = outcome(quality, "hypervolume_ratio", figures, decimals=2)
    section = " ".join(quality.page.section(found).split())
    assert "| p | 0.72 | 0.49 | x | 1.469 | | q | 0.50 | 0.70 | y | 0.714 |" in section
    assert "| **Mean of 3** | 0.74 | 0.73 | x, y | 1.014 |" in section
    assert "3 of the 5 instances. sbls has the known answer on 1 of 3." in section
    assert quality.page.overview_row(found) == (
        "| [A, b](#a-b), 3 of 5 instances | hypervolume ratio | 0.74 | 0.73, x or y | "
        "to the rival on 1 of 3: q; short of the known answer on 2 of 3 |"
    )


def test_a_run_with_no_solution_is_a_loss_and_stays_in_sight(quality):
    found = outcome(quality, "deviation", {"p": (math.inf, 3000, math.inf), "q": (1, 2, 4)})
    assert "| p | none | 3,000.000 | x |" in quality.page.section(found)
    assert "| 50.500 (none on 1) | 51.000, x | to the rival on 1 of 2: p;" in (
        quality.page.overview_row(found)
    )


def test_a_family_is_run_resumed_and_written_alone(quality, monkeypatch, tmp_path, capsys):
    def instances():
        yield quality.Instance("tiny", lambda: {"name": "mnk", "n": 30}, evaluations=500)
        yield quality.Instance("never made", lambda: 1 / 0)

    family = quality.Family("new", "New", about="Text.", instances=instances, rivals=["semo"])
    monkeypatch.setattr(quality, "families", lambda: {"new": family})
    command = ["--only", "tiny", "--seeds", "1", "--write", "--output", str(tmp_path)]
    assert not quality.main(command)
    written = quality.page.PAGE.read_text()
    assert all(line in written for line in PAGE.splitlines())
    assert (
        "| [Old](#old) | kept |\n| [New](#new), 1 of 2 instances | hypervolume ratio | " in written
    )
    assert "### New\n\nText.\n\n| Instance | sbls | semo | Ratio |" in written
    assert not quality.main(command)
    assert "2 stored, 0 to run" in capsys.readouterr().err
    assert quality.page.PAGE.read_text() == written


def test_every_family_finds_its_instances(quality, data, monkeypatch):
    monkeypatch.setenv("SBLS_DATA", str(data))
    monkeypatch.setattr(registry(), "entries", dict(registry().entries))  # families register rivals
    for family in quality.families().values():
        labels = [instance.label for instance in family.instances()]
        assert len(set(labels)) == len(labels) > 0, family.name
        assert {family.measure, *family.also} <= quality.page.MEASURES.keys()
