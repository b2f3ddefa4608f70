"""A study's folder: study.json lists the runs, and runs/KEY.json holds each. All is plain JSON."""

import base64
import contextlib
import dataclasses
import fcntl
import json
import os
import re
import warnings
import zlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sbls._base.arguments import as_path
from sbls._base.errors import InputError
from sbls._base.types import Array, Floats
from sbls._io.storage import replacing
from sbls._results.json_format import head_of
from sbls._results.result import Result, from_dict
from sbls._results.stats import Stats
from sbls.study._environment import machine, versions
from sbls.study._snapshots import Snapshot

# Version 1 has no known fronts, target or machine, and a trace of hypervolumes for snapshots.
VERSION = 2
DEFAULT_TARGET = 0.99
_MANIFEST = "study.json"
_DAMAGE = (ValueError, TypeError, LookupError, RecursionError, zlib.error)


@dataclasses.dataclass(frozen=True)
class Record:
    """A run as the analysis needs it: all but its solutions and its snapshots."""

    key: str
    status: str
    settings: dict[str, Any] = dataclasses.field(default_factory=dict)
    versions: dict[str, str] = dataclasses.field(default_factory=dict)
    machine: str | None = None
    error: str | None = None
    warnings: tuple[str, ...] = ()
    stop_reason: str | None = None
    stats: Stats = dataclasses.field(default_factory=Stats)
    objectives: Floats = dataclasses.field(default_factory=lambda: np.empty((0, 0)))
    trace: Floats = dataclasses.field(default_factory=lambda: np.empty((0, 3)))

    @property
    def seconds(self) -> float:
        """The wall time of the run, set-up included."""
        return self.stats.setup_seconds + self.stats.search_seconds


def run_name(problem: str, algorithm: str, seed: int) -> str:
    """What messages call a run."""
    return f"{algorithm} on {problem}, seed {seed}"


def encode_run(
    settings: Mapping[str, Any], result: Result, snapshots: Sequence[Snapshot], warned: list[str]
) -> bytes:
    """The file of a finished run: the result's JSON form, with its solutions compressed."""
    plain = head_of(result) | {"solutions": _compress(result._rows[:])}
    progress = {
        "rows": [[seconds, count, len(points)] for seconds, count, points in snapshots],
        "zlib": _zipped(b"".join(each.points.astype("<f8").tobytes() for each in snapshots)),
    }
    return _encode(settings, "finished", result=plain, snapshots=progress, warnings=warned)


def encode_failure(settings: Mapping[str, Any], error: str, details: str) -> bytes:
    """The file of a run that raised or crashed."""
    return _encode(settings, "failed", error=" ".join(error.split()), details=details)


def _encode(settings: Mapping[str, Any], status: str, **rest: object) -> bytes:
    head = {"format": "sbls-run", "version": VERSION, "status": status}
    whole = head | {"settings": settings, "versions": versions(), "machine": machine()} | rest
    return json.dumps(whole, separators=(",", ":")).encode() + b"\n"


def _zipped(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 1)).decode()


def _unzipped(text: str) -> bytes:
    return zlib.decompress(base64.b64decode(text))


def _compress(solutions: Array) -> dict[str, Any]:
    bits = solutions.dtype == np.int8
    data = np.packbits(solutions) if bits else solutions.astype("<i4")
    kind = "bit" if bits else "int32"
    return {"shape": solutions.shape, "type": kind, "zlib": _zipped(data.tobytes())}


def _expand(stored: Mapping[str, Any]) -> Array:
    data, (rows, n) = _unzipped(stored["zlib"]), stored["shape"]
    if stored["type"] == "bit":
        return np.unpackbits(np.frombuffer(data, np.uint8))[: rows * n].view("i1").reshape(rows, n)
    return np.frombuffer(data, "<i4").astype(np.int32).reshape(rows, n)


class _NewerError(InputError):
    """The file is sound, but from a later version. It must not be taken for damaged."""


class Store:
    """Reads and writes one folder. Every file is replaced whole or not at all."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = as_path(folder, "a study's folder")

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Make the folder, and keep other studies out of it. The lock ends with the process."""
        if (self.folder / _MANIFEST).exists():
            self.manifest()  # someone else's file, or a later version's, is not to be replaced
        with self._writing(self.folder):
            (self.folder / "runs").mkdir(parents=True, exist_ok=True)
            lock = (self.folder / "runs" / ".lock").open("wb")
        with lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{self.folder}: another study is running in it") from None
            except OSError:
                pass  # some network file systems have no locks
            for unfinished in self.folder.glob("runs/.*.json.*.tmp"):
                unfinished.unlink()
            yield

    def write(self, name: str, content: str | bytes) -> Path:
        """Write a file under the folder."""
        path = self.folder / name
        with self._writing(path):
            path.parent.mkdir(exist_ok=True)
            with replacing(path) as file:
                file.write(
                    content.encode(errors="replace") if isinstance(content, str) else content
                )
        return path

    def write_manifest(self, manifest: Mapping[str, Any]) -> None:
        """Make this the folder's study. The runs of earlier ones stay, for when they are wanted."""
        self.write(_MANIFEST, json.dumps({"format": "sbls-study", "version": VERSION, **manifest}))

    def write_run(self, key: str, content: bytes) -> None:
        """Store what ``encode_run`` or ``encode_failure`` returned."""
        self.write(f"runs/{key}.json", content)

    def manifest(self) -> dict[str, Any]:
        """What ``write_manifest`` was given."""
        path = self.folder / _MANIFEST
        try:
            manifest = _read(path, "sbls-study")
            labels = [
                [item["label"] for item in manifest[key]] for key in ("problems", "algorithms")
            ]
            for problem, algorithm, _, key in manifest["runs"]:
                if not (labels[0][problem] and labels[1][algorithm] and re.fullmatch(r"\w+", key)):
                    raise ValueError(key)
            for key in {"name", "size", "metrics", "paired", "alpha"} - manifest.keys():
                raise KeyError(key)
        except OSError as error:
            raise InputError(f"{self.folder}: no study is stored here: {error.strerror}") from None
        except _NewerError:
            raise
        except _DAMAGE:
            raise InputError(
                f"{path}: it is damaged, or not a study's: remove it and run the study again, "
                "which keeps the stored runs"
            ) from None
        problems = [{"front": None} | problem for problem in manifest["problems"]]
        return {"target": DEFAULT_TARGET} | manifest | {"problems": problems}

    def keys(self) -> set[str]:
        """The keys of all runs in the folder, also of those from earlier studies."""
        return {path.stem for path in self.folder.glob("runs/*.json")}

    def record(self, key: str, name: str | None = None) -> Record:
        """A run. A damaged one counts as missing, with a warning if it has a ``name`` to go by."""
        path = self._path(key)
        try:
            stored = _read(path, "sbls-run")
            origin = stored["settings"], stored["versions"], stored.get("machine")
            common = key, stored["status"], *origin
            if stored["status"] != "finished":
                return Record(*common, error=stored["error"])
            result = stored["result"]
            objectives = np.array(result["objectives"], np.float64)
            return Record(
                *common,
                warnings=tuple(stored["warnings"]),
                stop_reason=result["stop_reason"],
                stats=Stats(**result["stats"]),
                objectives=objectives.reshape(-1, len(result["maximize"])),
                trace=np.array(stored.get("trace", []), np.float64).reshape(-1, 3),
            )
        except (FileNotFoundError, NotADirectoryError):
            pass
        except OSError as error:
            raise InputError(f"{path}: can't be read: {error.strerror}") from None
        except _NewerError:
            raise
        except _DAMAGE:
            if name is not None:
                warnings.warn(f"{name}: {path} is damaged, so the run is missing", stacklevel=2)
        return Record(key, "missing")

    def result(self, key: str) -> Result:
        """A finished run's whole result."""
        path = self._path(key)
        try:
            plain = _read(path, "sbls-run")["result"]
            return from_dict(plain | {"solutions": _expand(plain["solutions"])})
        except (OSError, *_DAMAGE) as error:
            raise InputError(f"{path}: the result can't be read: {error}") from None

    def snapshots(self, key: str) -> list[Snapshot]:
        """The fronts that a finished run held before its last."""
        path = self._path(key)
        try:
            stored = _read(path, "sbls-run")
            if stored["version"] == 1:
                return []
            rows, width = stored["snapshots"]["rows"], len(stored["result"]["maximize"])
            points = np.frombuffer(_unzipped(stored["snapshots"]["zlib"]), "<f8")
            ends = np.cumsum([count for *_, count in rows], dtype=int)
            fronts = np.split(points.reshape(-1, width), ends)
            return [Snapshot(row[0], row[1], fronts[index]) for index, row in enumerate(rows)]
        except (OSError, *_DAMAGE) as error:
            raise InputError(f"{path}: the run's progress can't be read: {error}") from None

    def _path(self, key: str) -> Path:
        return self.folder / "runs" / f"{key}.json"

    @contextlib.contextmanager
    def _writing(self, path: Path) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"{path}: can't be written: {error.strerror}") from None


def _read(path: Path, format: str) -> dict[str, Any]:
    stored: dict[str, Any] = json.loads(path.read_bytes())
    if stored["format"] != format:
        raise ValueError(format)
    if stored["version"] > VERSION:
        raise _NewerError(
            f"{path}: it has format version {stored['version']}, and this sbls reads up to "
            f"{VERSION}: upgrade sbls"
        )
    return stored
