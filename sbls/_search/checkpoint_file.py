"""The checkpoint file: a NumPy .npz archive of arrays, with a JSON header among them.

The header has ``format``, ``version``, what identifies the search (``problem``, ``algorithm``,
``seed``, ``workers``), the composed ``triplet``, ``seconds``, ``history``, and ``runs`` with each
worker's counters and generators. Arrays under ``run<i>/`` hold that worker's sets and component
states. All of this is from between two steps. A search that ends within a step adds ``end`` to the
header, and under ``end/`` the front that it had then.

Version 1 differs only in that its component states have no names: see ``sbls/_triplet/state.py``.
"""

import json
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sbls._base.errors import InputError
from sbls._base.types import Array
from sbls._io.storage import replacing
from sbls._triplet.registry import same_choice

FORMAT = "sbls-checkpoint"
VERSION = 2


@dataclass(frozen=True)
class Checkpoint:
    """The content of a checkpoint file."""

    header: dict[str, Any]
    arrays: dict[str, Array]

    def write(self, path: Path) -> None:
        """Replace the file atomically."""
        stamp = {"format": FORMAT, "version": VERSION, "arrays": len(self.arrays)}
        text = json.dumps(self.header | stamp, default=_name)
        arrays: dict[str, Any] = self.arrays | {"header": np.frombuffer(text.encode(), np.uint8)}
        with replacing(path) as file:
            np.savez(file, **arrays)

    @classmethod
    def read(cls, path: Path) -> "Checkpoint":
        """Read a whole file, whose checksums must hold."""
        try:
            with zipfile.ZipFile(path) as archive:
                if archive.testzip() is not None:
                    raise zipfile.BadZipFile("a checksum is wrong")
            with np.load(path, allow_pickle=False) as file:
                arrays = dict(file)
            header = json.loads(arrays.pop("header").tobytes())
            if header["format"] != FORMAT or header["arrays"] != len(arrays):
                raise ValueError("its contents are not those of a checkpoint")
            version = header["version"]
        except (
            zipfile.BadZipFile,
            zlib.error,
            OSError,
            ValueError,
            LookupError,
            EOFError,
            RuntimeError,
        ) as error:
            raise InputError(f"{path}: the checkpoint is damaged, or is none: {error}") from None
        if version not in range(1, VERSION + 1):
            raise InputError(
                f"{path}: the checkpoint has format version {version}, "
                f"and this sbls reads up to version {VERSION}: upgrade sbls"
            )
        return cls(header, arrays)

    def verify(self, path: Path, **identity: Any) -> None:
        """Refuse a checkpoint of another search. What is None is not compared."""
        for key, value in identity.items():
            if value is not None and not same_choice(self.header[key], as_stored(value)):
                detail = "" if key == "problem" else f" ({self.header[key]}, not {value})"
                what = "number of workers" if key == "workers" else key
                raise InputError(
                    f"{path}: the checkpoint is for another {what}{detail}; "
                    "choose another path, or delete it to start afresh"
                )


def as_stored(value: Any) -> Any:
    """``value`` as it comes back from the header."""
    return json.loads(json.dumps(value, default=_name))


def _name(value: Any) -> str:
    return str(getattr(value, "__qualname__", type(value).__qualname__))
