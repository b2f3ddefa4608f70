"""``sbls study``."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from sbls._base.errors import InputError


def study(
    file: Annotated[Path, typer.Argument(help="The study, as a TOML file.", metavar="FILE.toml")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="The folder for the runs and the report."
        ),
    ] = None,
    processes: Annotated[
        int | None,
        typer.Option(metavar="N", help="Local worker processes. By default, one for each core."),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the file, and give the runs and their time.")
    ] = False,
) -> None:
    """Compare algorithms on problems over seeds, and write a report. Running it again resumes."""
    from sbls.study import Study
    from sbls.study._notes import troubles

    if output is None and not dry_run:
        raise InputError("give --output DIR, the folder for the runs and the report")
    definition = Study.read(file)
    if dry_run or output is None:
        typer.echo(definition.plan(output, processes=processes))
        return
    if scheduler is None:
        with warnings.catch_warnings(action="ignore"):  # running it warns of the same
            typer.echo(definition.plan(output, processes=processes), err=True)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* of the runs failed")  # it is said last, below
            results = definition.run(
                output, processes=processes, scheduler=scheduler, progress=True
            )
    except KeyboardInterrupt:
        typer.echo(f"Interrupted. Finished runs are in {output}; run again to resume.", err=True)
        raise typer.Exit(130) from None
    typer.echo(f"{results.table()}\nReport: {results.folder / 'report.html'}")
    if results.runs["error"].notna().any():
        typer.echo(troubles(results._study)[-1], err=True)
        raise typer.Exit(1)
