"""The ``sbls`` command. Whatever goes wrong is one line on standard error."""

import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

import sbls
from sbls._cli.generate import generate
from sbls._cli.plugins import plugins
from sbls._cli.printing import note
from sbls._cli.solve import solve
from sbls._cli.study import study

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (solve, generate, study, plugins):
    app.command()(command)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Multi-objective combinatorial optimisation by set-based local search."""
    if version or context.invoked_subcommand is None:
        typer.echo(f"sbls {sbls.__version__}" if version else context.get_help())
        raise typer.Exit


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command and exit. With SBLS_TRACEBACK=1, an error shows its traceback."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: note("warning", message)
        try:
            status = app(arguments, prog_name="sbls", standalone_mode=False)
            sys.stdout.flush()
        except KeyboardInterrupt:
            status = 130
        except BrokenPipeError:  # the reader has seen enough; Python must not flush again
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            status = 141
        except Exception as error:
            if os.environ.get("SBLS_TRACEBACK"):
                raise
            note("error", _cause(error))
            status = 2 if hasattr(error, "format_message") else 1
    sys.exit(status or 0)


def _cause(error: Exception) -> str:
    if hasattr(error, "format_message"):  # a usage error, whose class typer does not export
        return str(error.format_message())
    if isinstance(error, sbls.InputError | sbls.MissingExtraError | OSError):
        return str(error)
    return f"{type(error).__name__}: {error} (SBLS_TRACEBACK=1 shows where)"
