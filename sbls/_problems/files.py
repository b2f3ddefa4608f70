"""Reading and writing problems, in any registered format."""

import importlib
import os
import shutil
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from sbls._base.arguments import as_path
from sbls._base.errors import InputError
from sbls._io.storage import replacing
from sbls._io.text import Text
from sbls._io.workbook import Workbook, open_source
from sbls._triplet.problem import Problem
from sbls._triplet.registry import registry
from sbls._triplet.roles import Reader

if TYPE_CHECKING:
    from pandas import DataFrame

_Path = str | os.PathLike[str]
_COMPRESSORS = {".gz": "gzip", ".xz": "lzma", ".bz2": "bz2"}
_MARGIN = 0.05  # two formats whose scores are this close both fit
_SURE = 0.5  # below this score, an error says which format the file was taken for


def read(
    path: "_Path | Sequence[_Path] | DataFrame",
    format: str | None = None,
    *,
    encoding: str | None = None,
    **options: Any,
) -> Problem:
    """Read a problem from a file, which may be compressed with gzip, xz or bz2.

    Args:
        path: The file. A table of items may also be a workbook or a pandas data frame. In a format
            with the option ``others``, such as TSPLIB's, each of a list of files is an objective.
        format: The name of a reader. By default the content tells.
        encoding: The code page of a file that is not Unicode, if the guess is wrong.
        options: The reader's parameters, such as ``index`` in a file of several instances.
    """
    if not isinstance(encoding, str | None):
        raise InputError(f"encoding must be text such as 'cp1252', not {encoding!r}")
    first, *others = path if isinstance(path, list | tuple) and path else [path]
    chosen = None if format is None else _reader(format)
    text, note = open_source(first, encoding), ""
    if chosen is None:
        chosen, note = _recognize(text)
    elif isinstance(text, Workbook) and not chosen.recognize(text):
        raise text.error(None, f"the format {chosen.name!r} needs text, and not cells")
    if others:
        if "others" not in chosen.parameters() or "others" in options:
            raise text.error(None, f"the format {chosen.name!r} takes no list of files here")
        options["others"] = [str(as_path(other).absolute()) for other in others]
    reader = chosen(**options)
    try:
        return reader.read(text)
    except InputError as error:
        place = "" if str(error).startswith(str(text.path)) else f"{text.path}: "
        raise InputError(f"{place}{error}{note}") from None


def write(problem: Problem, path: _Path, format: str | None = None) -> None:
    """Write a problem to a file, compressed if its name ends in .gz, .xz or .bz2.

    By default the name's ending tells the format, such as .mps or .lp; any other gives "rmnk".
    A file that is already there is replaced only when the new one is complete.
    """
    path = as_path(path)
    writer = (_writer(path) if format is None else _reader(format))()
    try:
        if path.exists() and not path.is_file():  # a pipe or a terminal
            writer.write(problem, path)
        else:
            _replace(writer, problem, path)
    except OSError as error:
        raise InputError(f"{path}: can't write: {error.strerror or error}") from None


def _writer(path: Path) -> type[Reader]:
    plain = path.with_suffix("") if path.suffix.lower() in _COMPRESSORS else path
    for entry in registry().playing(Reader):
        reader = cast(type[Reader], entry.component)
        if plain.suffix.lower() in reader.suffixes:
            return reader
    return _reader("rmnk")


def _replace(writer: Reader, problem: Problem, path: Path) -> None:
    import tempfile

    with tempfile.TemporaryDirectory(dir=path.resolve().parent, prefix=".sbls-") as folder:
        writer.write(problem, plain := Path(folder, "plain"))
        compressor = _COMPRESSORS.get(path.suffix.lower())
        with plain.open("rb") as source, replacing(path) as file:
            if compressor is None:
                shutil.copyfileobj(source, file)
            else:
                with importlib.import_module(compressor).open(file, "wb") as target:
                    shutil.copyfileobj(source, target)


def _reader(format: object) -> type[Reader]:
    if not isinstance(format, str):
        raise InputError(f"format must be the name of a reader, not {format!r}")
    return registry().find(format if format in registry().entries else _lower(format), Reader)


def _lower(format: str) -> str:
    package, colon, name = format.rpartition(":")
    return package + colon + name.lower()


def _recognize(text: Text) -> tuple[type[Reader], str]:
    """The reader that fits best, and what to add to its errors."""
    scores: dict[type[Reader], float] = {}
    for entry in registry().playing(Reader):
        reader = cast(type[Reader], entry.component)
        try:
            scores[reader] = float(reader.recognize(text))
        except InputError:
            scores[reader] = 0
        except Exception as error:  # one faulty plugin must not block the other formats
            warnings.warn(
                f"the reader {reader.name!r} failed on {text.path}: {error!r}", stacklevel=3
            )
    best = max(scores.values(), default=0)
    if best <= 0:
        names = ", ".join(reader.name for reader in scores)
        raise text.error(None, f"the format is not recognised; name it as one of {names}")
    likely = [reader for reader, score in scores.items() if score > max(0, best - _MARGIN)]
    if len(likely) > 1:
        names = " or ".join(reader.name for reader in likely)
        raise text.error(None, f"the format could be {names}; name the one that is meant")
    chosen = likely[0]
    rivals = [
        other.name for other, score in scores.items() if score > _SURE and other is not chosen
    ]
    if best >= _SURE and not rivals:
        return chosen, ""
    also = f"; it may also be {rivals[0]!r}" if rivals else ""
    return chosen, f" (it was taken for the format {chosen.name!r}{also})"
