"""Writing a file so that it is whole or absent, whenever the process dies."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from sbls._base.errors import InputError


def _temporary(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.tmp")


def check_writable(path: Path) -> None:
    """Raise InputError now if ``replacing(path)`` would fail later. Nothing is changed."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: can't be written: it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: can't be written: it is read-only")
        if path.is_file() or not path.exists():
            probe = _temporary(path.resolve())
            probe.touch()
            probe.unlink()
    except OSError as error:
        raise InputError(f"{path}: can't be written: {error.strerror}") from None


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of ``path`` once it is complete and on disk.

    It has the permissions of the file that it replaces before anything is written to it.
    """
    if path.exists() and not path.is_file():  # a pipe or a device is written, not replaced
        with path.open("wb") as file:
            yield file
        return
    path = path.resolve()
    temporary = _temporary(path)
    try:
        with temporary.open("wb") as file:
            with contextlib.suppress(OSError):  # there is no old file, or the disk knows no modes
                shutil.copymode(path, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
