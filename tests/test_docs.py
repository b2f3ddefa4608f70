"""The manual's code runs, and its links lead somewhere. `make docs` checks the site."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]


def label(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


def blocks(page, language):
    """Each block, after as many empty lines as stand above it, so that line numbers hold."""
    text = page.read_text(encoding="utf-8")
    return [
        "\n" * text.count("\n", 0, match.start(1)) + match[1]
        for match in re.finditer(rf"(?ms)^```{language}\n(.*?)^```", text)
    ]


def run(words, folder, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    done = subprocess.run(
        [sys.executable, *words], cwd=folder, capture_output=True, text=True, timeout=600
    )
    if done.returncode and "install the extra sbls[" in done.stderr:
        pytest.skip(done.stderr.splitlines()[-1])
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=label)
def test_the_python_of_a_page_runs(page, tmp_path, monkeypatch):
    calls = [f"exec(compile({code!r}, {str(page)!r}, 'exec'))" for code in blocks(page, "python")]
    (tmp_path / "page.py").write_text("\n".join(calls), encoding="utf-8")
    run(["page.py"], tmp_path, monkeypatch)
    if page.parent.name == "gallery":
        assert (tmp_path / f"{page.stem}.png").exists()


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_an_example_runs(script, tmp_path, monkeypatch):
    assert run([script], tmp_path, monkeypatch).strip()


def test_the_commands_of_the_command_line_page_run(tmp_path, monkeypatch):
    page = ROOT / "docs" / "command-line.md"
    files = r"(?s)`([\w.]+)`:\n\n```(?:toml|csv)\n(.*?)```"
    for name, content in re.findall(files, page.read_text(encoding="utf-8")):
        (tmp_path / name).write_text(content)
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").split("\n")
    commands = [shlex.split(line, comments=True) for line in lines if line.startswith("sbls ")]
    assert len(commands) > 5
    for words in commands:
        run(["-m", *words], tmp_path, monkeypatch)


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=label)
def test_links_lead_to_files_and_headings(page):
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
