"""The settings of ``sbls solve``, from a TOML file."""

from pathlib import Path
from typing import Annotated, Any

from sbls._base.errors import InputError
from sbls._base.parameters import Count, Positive, Range, coerce
from sbls._io.text import Text
from sbls._io.toml import line_of, read_table
from sbls._triplet.algorithm import Algorithm
from sbls._triplet.registry import resolve
from sbls._triplet.roles import Preset

_PATHS = ("plot", "checkpoint", "initial")
_KEYS: dict[str, Any] = {
    "time": Positive,
    "evaluations": Annotated[int, Range(1)],
    "size": Count,
    "seed": Annotated[int, Range(0)],
    "workers": Count,
    "target": Any,
    "reference": float | tuple[float, ...],
    "format": str,
    "encoding": str,
    "options": dict,
    "algorithm": str | dict,
    "output": str | tuple[str, ...],
} | dict.fromkeys(_PATHS, str)


def read_config(path: Path) -> dict[str, Any]:
    """The checked settings. The algorithm is a table, and paths start from the file's folder."""
    text = Text(path)
    table = read_table(text, [*_KEYS, *Algorithm.parameters()])
    triplet = {key: table.pop(key) for key in Algorithm.parameters() if key in table}
    if triplet and "algorithm" in table:
        key = next(iter(triplet))
        raise text.error(
            line_of(text, key), f"give either algorithm or a triplet's {key}, not both"
        )
    key = ""
    try:
        for key, value in table.items():
            table[key] = coerce(key, value, _KEYS[key])
        for key, part in triplet.items():
            coerce(key, part, Algorithm.parameters()[key].annotation)
        if triplet or "algorithm" in table:
            key = "algorithm"
            table[key] = _algorithm(table.get(key, triplet))
    except InputError as error:
        raise text.error(line_of(text, key), str(error)) from None

    def placed(name: str) -> Path:
        return path.parent / Path(name).expanduser()

    outputs = table.get("output", ())
    table["output"] = list(map(placed, [outputs] if isinstance(outputs, str) else outputs))
    return table | {key: placed(table[key]) for key in _PATHS if key in table}


def _algorithm(choice: str | dict[str, Any]) -> dict[str, Any]:
    table = {"name": choice} if isinstance(choice, str) else choice
    if "name" not in table and not table.keys() & Algorithm.parameters().keys():
        raise InputError("algorithm needs a name, or a triplet's neighborhood")
    table = {"name": Algorithm.name} | table
    try:
        resolve(table, Preset)
    except InputError as error:
        for key in table.keys() & _KEYS.keys():
            if f"parameter {key!r}" in str(error):
                raise InputError(f"{error}; the search's {key} belongs above all tables") from None
        raise
    return table
