"""A result as JSON, which is the format that can be loaded back."""

import json
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict, fields, replace
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from sbls._base.arguments import as_path
from sbls._base.errors import InputError
from sbls._base.parameters import coerce
from sbls._base.types import Array
from sbls._results.layout import UNKNOWN, Layout, plain_label
from sbls._results.packed import blocks
from sbls._results.stats import Stats
from sbls._results.table import digits
from sbls._triplet.domains import labels_for

if TYPE_CHECKING:
    from sbls._results.result import Result

FORMAT, VERSION = "sbls-result", 1
_MOST_NAMED_VALUES = 2_000_000  # beyond, the key "values" is left out: it repeats "solutions"

# The solutions come last, one to a line, so that they can be read without the JSON parser.
_OPENING, _CLOSING = b',\n"solutions": [\n', b"\n]\n}\n"


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The fields of the result in a JSON file."""
    source = as_path(path)
    try:
        content = source.read_bytes()
        return fields_of(_own_layout(content) or json.loads(content))
    except OSError as error:
        cause = f"can't be read: {error.strerror}"
    except InputError as error:
        cause = str(error)
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno}: not the JSON of a result: {error.msg}"
    except (ValueError, RecursionError):
        cause = "not the JSON of a result"
    export = source.suffix.lower() in (".csv", ".xlsx", ".html")
    hint = "; only a result that was saved as .json can be loaded back" if export else ""
    raise InputError(f"{source}: {cause}{hint}")


def fields_of(data: object) -> dict[str, Any]:
    """The fields of a result from its head and its solutions, or an InputError."""
    if not isinstance(data, Mapping) or data.get("format") != FORMAT:
        raise InputError("not a result of sbls")
    if data.get("version") != VERSION:
        raise InputError(
            f"the format has version {data.get('version')!r}, and this sbls reads version {VERSION}"
        )
    try:
        return _assemble(data)
    except KeyError as error:
        raise InputError(f"the result is damaged: the key {error} is missing") from None
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"the result is damaged: {str(error)[:200]}") from None


def write_json(result: "Result", file: BinaryIO) -> None:
    """Write the head, and then the solutions."""
    head = head_of(result)
    lines = [f'"{key}": {json.dumps(value, allow_nan=False)}' for key, value in head.items()]
    if result.variables and math.prod(result._rows.shape) <= _MOST_NAMED_VALUES:
        lines.append('"values": [\n' + ",\n".join(map(json.dumps, _by_name(result))) + "\n]")
    file.write(("{\n" + ",\n".join(lines)).encode() + _OPENING)
    for index, block in enumerate(blocks(result._rows)):
        file.write(b"%b[%b]" % (b",\n" if index else b"", b"],\n[".join(digits(block))))
    file.write(_CLOSING)


def head_of(result: "Result") -> dict[str, Any]:
    """All but the solutions, as plain data that strict JSON can hold."""
    closest, names = result.least_violating, result.variable_names
    head = {
        "format": FORMAT,
        "version": VERSION,
        "name": str(result.name),
        "feasible": bool(result.feasible),
        "stop_reason": result.stop_reason,
        "proved": bool(result.proved),
        "gap": _strict(result.gap),
        "seed": int(result.seed),
        "stats": _strict(asdict(result.stats)),
        "algorithm": _strict(result.algorithm),
        "maximize": _strict(result.maximize),
        "objective_names": list(map(str, result.objective_names)),
        "variable_names": None if names is None else list(map(str, names)),
        "variables": result._rows.shape[1],
        "layout": result._layout.plain(),
        "dtypes": {
            "solutions": "int8" if result._layout.kind == "bits" else "int32",
            "objectives": result.objectives.dtype.name,
        },
        "reference": _strict(result.reference),
        "history": _strict(result.history),
        "least_violating": _strict(closest),
        "broken": _strict(result.broken),
        "objectives": _strict(result.objectives),
    }
    if result._has_items():
        head["chosen"] = [list(map(str, result.chosen(row))) for row in range(len(result))]
    return head


def _by_name(result: "Result") -> Iterator[dict[str, Any]]:
    """Each solution's arrays as nested lists, with labels."""
    rows, values = result._rows[:], {}
    for array in result._arrays:
        if array.labels is not None:
            array = replace(array, labels=tuple(map(plain_label, array.labels)))
        values[array.name] = labels_for(array, array.of(rows)).tolist()
    return (dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True))


def _strict(value: Any) -> Any:
    """Plain data, in which a number that JSON lacks is the text "inf", "-inf" or "nan"."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if np.isfinite(value).all() else _strict(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    return value if value is None or isinstance(value, int | str) else repr(value)


def _own_layout(content: bytes) -> dict[str, Any] | None:
    """The data, if the file is laid out as ``write_json`` lays out solutions of single digits."""
    split = content.find(_OPENING)
    if split < 0 or not content.endswith(_CLOSING):
        return None
    start = split + len(_OPENING)
    line = content.find(b"\n", start) + 1 - start
    if content[start + line - 2 : start + line - 1] != b",":
        line += 1  # the only row has no comma after it
    body = np.frombuffer(content, np.uint8)[start : len(content) - len(_CLOSING) + 2]
    if line < 5 or line % 2 == 0 or len(body) % line:
        return None
    rows = body.reshape(-1, line)
    marks = np.frombuffer(b"[" + b"," * (line // 2 - 2) + b"]", np.uint8)
    solutions = rows[:, 1:-2:2] - np.uint8(ord("0"))
    if solutions.max() > 9 or any((row[:-2:2] != marks).any() for row in rows):
        return None
    if (rows[:-1, -2:] != np.frombuffer(b",\n", np.uint8)).any():
        return None
    data: dict[str, Any] = json.loads(content[:split] + b"}")
    return data | {"solutions": solutions.view(np.int8)}


def _assemble(data: Mapping[str, Any]) -> dict[str, Any]:
    maximize = coerce("maximize", data["maximize"], tuple[bool, ...])
    count, variables = len(maximize), coerce("variables", data["variables"], int)
    kinds, closest = data["dtypes"], data["least_violating"]
    solutions = _matrix("solutions", data["solutions"], variables, kinds["solutions"])
    objectives = _matrix("objectives", data["objectives"], count, kinds["objectives"])
    if len(solutions) != len(objectives):
        raise InputError(f"it has {len(solutions)} solutions and {len(objectives)} objective rows")
    if closest is not None:
        closest = _matrix("least_violating", [closest], variables, kinds["solutions"])[0]
    layout = Layout.from_plain(data["layout"], solutions) if "layout" in data else UNKNOWN
    counts = {field.name: field.type for field in fields(Stats) if field.name in data["stats"]}
    return dict(
        name=coerce("name", data.get("name", ""), str),
        _layout=layout,
        solutions=solutions,
        objectives=objectives,
        feasible=coerce("feasible", data["feasible"], bool),
        least_violating=closest,
        broken={name: float(excess) for name, excess in data["broken"].items()},
        stop_reason=coerce("stop_reason", data["stop_reason"], str),
        proved=coerce("proved", data.get("proved", False), bool),
        gap=coerce("gap", data.get("gap"), float | None),
        seed=coerce("seed", data["seed"], int),
        stats=Stats(**{key: coerce(key, data["stats"][key], kind) for key, kind in counts.items()}),
        algorithm=coerce("algorithm", data["algorithm"], dict),
        maximize=maximize,
        objective_names=_names(data, "objective_names", count),
        variable_names=(
            None if data["variable_names"] is None else _names(data, "variable_names", variables)
        ),
        reference=_matrix("reference", [data["reference"]], count, "float64")[0],
        history=_matrix("history", data["history"], 3, "float64"),
    )


def _names(data: Mapping[str, Any], key: str, count: int) -> tuple[str, ...]:
    names = data[key]
    if not isinstance(names, list) or len(names) != count or set(map(type, names)) - {str}:
        raise InputError(f"{key} must be {count} names")
    return tuple(names)


def _matrix(label: str, rows: Any, width: int, dtype: str) -> Array:
    kind = np.dtype(dtype)
    try:
        given = np.asarray(rows, kind if kind.kind == "f" else None)
    except ValueError:
        given = np.empty(1)
    if given.shape == (0,):
        return np.empty((0, width), kind)
    if given.ndim == 2 and given.shape[1] == width:
        if kind.kind == "f" or given.dtype == kind:
            return given
        if kind.kind in "iub" and given.dtype.kind in "iub" and (given.astype(kind) == given).all():
            return given.astype(kind)
    raise InputError(f"{label} must be rows of {width} values of type {dtype}")
