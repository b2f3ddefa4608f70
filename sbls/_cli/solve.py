"""``sbls solve``: its flags, and what they ask for."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sbls._base.errors import InputError
from sbls._cli import values
from sbls._cli.config import read_config
from sbls._cli.outputs import Outputs
from sbls._cli.printing import note, show
from sbls._cli.summary import summary
from sbls._cli.values import flag
from sbls._problems.files import read
from sbls._results.result import Result, load
from sbls._results.wording import guarantee
from sbls._search.running import run
from sbls._search.search import Search
from sbls._search.signals import Signals
from sbls._triplet.problem import Problem
from sbls._triplet.registry import registry, resolve
from sbls._triplet.roles import Preset, Reader

_SEARCH = ("time", "evaluations", "size", "seed", "workers", "target", "reference", "checkpoint")


def solve(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="The problem; may be compressed. TSPLIB has a file for each objective.",
        ),
    ],
    time: Annotated[
        float | None, flag("S", "Seconds, set-up included. With no budget it is 10.")
    ] = None,
    evaluations: Annotated[
        str | None, flag("N", "The most evaluations, such as 1e6. A seed then gives one result.")
    ] = None,
    size: Annotated[int | None, flag("MU", "The most solutions. By default, all found.")] = None,
    seed: Annotated[int | None, flag("N", "By default one is drawn, and shown.")] = None,
    workers: Annotated[int | None, flag("N", "The number of threads. By default 1.")] = None,
    output: Annotated[
        list[Path] | None,
        flag(
            "FILE", "Write the result: .json, .csv, .xlsx or .html. Repeatable.", "--output", "-o"
        ),
    ] = None,
    plot: Annotated[Path | None, flag("FILE", "Draw the front, as .png, .svg or .pdf.")] = None,
    algorithm: Annotated[
        str | None, flag("NAME", "By default auto; see 'sbls plugins algorithm'.")
    ] = None,
    parameters: Annotated[
        list[str] | None, flag("KEY=VALUE", "A parameter of the algorithm. Repeatable.", "--set")
    ] = None,
    config: Annotated[
        Path | None, flag("FILE.toml", "Settings and an algorithm. Flags override it.")
    ] = None,
    target: Annotated[
        list[str] | None,
        flag("A[,B...]", "Stop at this indicator value, or once each such point is reached."),
    ] = None,
    reference: Annotated[str | None, flag("A,B...", "The hypervolume's reference point.")] = None,
    initial: Annotated[Path | None, flag("RESULT.json", "Start from an earlier result.")] = None,
    checkpoint: Annotated[
        Path | None, flag("FILE", "Save the search here, and resume it if the file exists.")
    ] = None,
    format: Annotated[
        str | None, flag("NAME", "If the content doesn't tell; see 'sbls plugins reader'.")
    ] = None,
    index: Annotated[int | None, flag("I", "Which of the file's instances, from 0.")] = None,
    sheet: Annotated[str | None, flag("NAME", "Which sheet of a workbook.")] = None,
    encoding: Annotated[str | None, flag("NAME", "The code page, if it is misjudged.")] = None,
    option: Annotated[
        list[str] | None, flag("KEY=VALUE", "A parameter of the reader. Repeatable.")
    ] = None,
    maximize: Annotated[
        list[str] | None, flag("COLUMN", "In a table of items, a column to maximise. Repeatable.")
    ] = None,
    minimize: Annotated[list[str] | None, flag("COLUMN", "One to minimise. Repeatable.")] = None,
    limit: Annotated[
        list[str] | None, flag("RULE", "A limit on its sums, such as 'cost <= 100'. Repeatable.")
    ] = None,
    quiet: Annotated[
        bool, typer.Option("--quiet", "-q", help="Show only warnings and errors.")
    ] = False,
) -> None:
    """Search for the front of the problem in FILE."""
    flags = {
        "time": time,
        "evaluations": evaluations if evaluations is None else values.parse(evaluations),
        "size": size,
        "seed": seed,
        "workers": workers,
        "target": _target(target),
        "reference": reference if reference is None else _numbers("--reference", reference),
        "checkpoint": checkpoint,
        "initial": initial,
        "output": output,
        "plot": plot,
        "format": format,
        "encoding": encoding,
    }
    settings = (read_config(config) if config else {}) | _given(flags)
    preset = _preset(settings.get("algorithm"), algorithm, parameters)
    outputs = Outputs(settings, inputs=[*files, config])
    earlier = load(settings["initial"]) if "initial" in settings else None
    options = settings.get("options", {}) | _options(option, settings.get("format"))
    options |= _given({"index": index, "sheet": sheet})
    options |= _given({"limit": limit[0] if limit and not limit[1:] else limit})
    problem = _read(files, settings, options, _given({"maximize": maximize, "minimize": minimize}))

    search = Search(
        problem, preset, initial=earlier, **{k: settings[k] for k in _SEARCH if k in settings}
    )
    with Signals(search.stop) as signals:
        result, failure = _run(search, signals, progress=not quiet)
        try:
            outputs.write(result)
        finally:
            if not (quiet or failure):
                show(summary(problem, preset, result, outputs.written))
    if quiet and not result.feasible:
        note("warning", guarantee(result))
    if failure:
        raise failure
    if signals.received:
        raise typer.Exit(128 + signals.received)


def _run(search: Search, signals: Signals, progress: bool) -> tuple[Result, Exception | None]:
    """The front, and the error that ended the search, if there was one after its first step."""
    try:
        return run(search, signals, None, progress), None
    except Exception as error:
        if isinstance(result := getattr(error, "result", None), Result) and result.stats.steps:
            return result, error
        raise


def _given(flags: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in flags.items() if value is not None and value != []}


def _numbers(name: str, text: str) -> list[float]:
    try:
        return [float(word) for word in text.strip("[]() ").replace(",", " ").split()]
    except ValueError:
        raise InputError(f"{name} takes numbers with commas between them, not {text!r}") from None


def _target(texts: list[str] | None) -> Any:
    points = [_numbers("--target", text) for text in texts or ()]
    return points[0][0] if len(points) == 1 and len(points[0]) == 1 else points


def _preset(table: dict[str, Any] | None, name: str | None, changes: list[str] | None) -> Preset:
    if table is None or name not in (None, table["name"]):
        table = {"name": "auto" if name is None else name}
    for path, text in values.pairs("--set", changes):
        table = values.assign(table, Preset, path, text)
    return resolve(table, Preset)


def _options(words: list[str] | None, format: str | None) -> dict[str, Any]:
    """The reader may not be known yet, so a value is read as any reader of that option takes it."""
    readers = [entry.component for entry in registry().playing(Reader)]
    readers = [reader for reader in readers if reader.name == format] or readers
    options = {}
    for key, text in values.pairs("--option", words):
        known = [reader.parameters()[key] for reader in readers if key in reader.parameters()]
        options[key] = values.parse(text, [parameter.annotation for parameter in known])
    return options


def _read(
    files: list[Path],
    settings: dict[str, Any],
    options: dict[str, Any],
    columns: dict[str, list[str]],
) -> Problem:
    """``a,b`` is one column if the table has it, and otherwise two."""
    for key in options.keys() & {"path", "format", "encoding"}:
        raise InputError(f"{key} is not a reader's option: see 'sbls solve --help'")
    split = {
        key: [part.strip() for name in names for part in name.split(",")]
        for key, names in columns.items()
    }
    format, encoding = settings.get("format"), settings.get("encoding")
    file = files if files[1:] else files[0]
    try:
        return read(file, format, encoding=encoding, **options | columns)
    except InputError:
        if split == columns:
            raise
    return read(file, format, encoding=encoding, **options | split)
