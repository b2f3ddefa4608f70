"""``sbls generate``."""

import shutil
import sys
import tempfile
from pathlib import Path
from typing import Annotated, Any

import typer

from sbls._cli import values
from sbls._cli.printing import one_line, show
from sbls._cli.values import flag
from sbls._io.storage import check_writable
from sbls._problems.files import write
from sbls._triplet.registry import resolve
from sbls._triplet.roles import Generator


def generate(
    name: Annotated[
        str, typer.Argument(metavar="[NAME]", help="The generator; see 'sbls plugins generator'.")
    ] = "mnk",
    n: Annotated[str | None, flag("N", "The number of variables.", "--n")] = None,
    k: Annotated[str | None, flag("K", "How many others each table depends on.", "--k")] = None,
    objectives: Annotated[str | None, flag("M", "How many objectives.", "--objectives")] = None,
    model: Annotated[str | None, flag("NAME", "adjacent or random.", "--model")] = None,
    q: Annotated[str | None, flag("Q", "Whole table entries, of Q levels (NKq).", "--q")] = None,
    rho: Annotated[str | None, flag("R", "The objectives' correlation.", "--rho")] = None,
    low: Annotated[str | None, flag("L", "The least table entry.", "--low")] = None,
    constraints: Annotated[str | None, flag("C", "How many constraints.", "--constraints")] = None,
    seed: Annotated[str | None, flag("N", "One seed gives one problem.", "--seed")] = None,
    parameters: Annotated[
        list[str] | None, flag("KEY=VALUE", "Any parameter of the generator. Repeatable.", "--set")
    ] = None,
    format: Annotated[
        str | None, flag("NAME", "By default the output's ending tells, or else rmnk.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="By default, standard output. It may end in .gz."
        ),
    ] = None,
) -> None:
    """Make a problem and write it to a file. 'sbls plugins mnk' shows the defaults."""
    flags = {"n": n, "k": k, "objectives": objectives, "model": model, "q": q, "rho": rho}
    flags |= {"low": low, "constraints": constraints, "seed": seed}
    table: dict[str, Any] = {"name": name}
    for key, text in [*flags.items(), *values.pairs("--set", parameters)]:
        if text is not None:
            table = values.assign(table, Generator, key, text)
    generator = resolve(table, Generator)
    if output is None:
        with tempfile.TemporaryDirectory() as folder:
            write(generator.generate(), path := Path(folder, "problem"), format)
            with path.open("rb") as file:
                shutil.copyfileobj(file, sys.stdout.buffer)
        return
    check_writable(output)
    problem = generator.generate()
    write(problem, output, format)
    if output.is_file():
        show([one_line(f"Wrote {output}: {repr(problem).strip('<>')}")])
