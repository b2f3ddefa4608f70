"""The errors that sbls raises, and helpers that word them."""

import difflib
import importlib
import inspect
import re
import warnings
from collections.abc import Iterable
from typing import Any

# Older versions import without complaint, and then misread the arrays of numpy 2.
_SOUND_FROM = {"pygmo": "2.19.8"}


class InputError(ValueError):
    """A file, parameter or array is wrong. The message names the file and line, or parameter."""


class IncompatibleError(InputError):
    """A component can't work on this problem. The message names it, and what would work."""


class MissingExtraError(ImportError):
    """A feature needs an optional dependency. The message names the extra to install."""


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """A message that ``name`` is no known ``kind``, with the nearest match or all choices."""
    choices = sorted(known)
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1, cutoff=0.5)
    if nearest:
        return f"unknown {kind} {name!r}; did you mean {nearest[0]!r}?"
    return f"unknown {kind} {name!r}; " + (
        f"choose from {', '.join(choices)}" if choices else "there are none"
    )


def warn(message: str) -> None:
    """A warning that points at the line which has called sbls, however deep within it arises."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "sbls":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def require(module: str, extra: str) -> Any:
    """Import an optional dependency, or say which extra of sbls brings it."""
    advice = f'install the extra sbls[{extra}] (in a clone of sbls: pip install ".[{extra}]")'
    try:
        imported = importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(f"{module.partition('.')[0]} is needed here: {advice}") from error
    least = _SOUND_FROM.get(module)
    if least and _release(imported.__version__) < _release(least):
        raise MissingExtraError(
            f"{module} {imported.__version__} can give wrong results with numpy 2, and no error. "
            f"sbls needs {least} or later: {advice}"
        )
    return imported


def _release(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:3]]
