"""From a file as it was saved to plain UTF-8: compression, encodings and line endings."""

import codecs
import importlib
import io
import re
import unicodedata
import zlib
from pathlib import Path
from typing import IO

from sbls._base.errors import InputError

MAX_BYTES = 2**30
_CHUNK = 2**22
_COMPRESSED = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "lzma", b"BZh": "bz2"}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook, and text is needed: unpack it, or export it",
    b"\xd0\xcf\x11\xe0": "an Office document, and text is needed: export it",
    b"\x28\xb5\x2f\xfd": "compressed with zstd: unpack it, or use gzip, xz or bz2",
    b"{\\rtf": "rich text: save it as plain text",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LOOKALIKES = {
    **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\u0085\u2028\u2029", "\n"),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f", ""),
    "\u2212": "-",
}


def load(path: Path) -> bytes:
    """The bytes of a file or pipe, decompressed."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise _too_large(path)
        with path.open("rb") as file:
            data = _whole(file, path) if path.is_file() else _drain(file, path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except UnicodeError as error:
        raise InputError(f"{str(path)!r} is not a file name: {error}") from None
    for _ in range(2):  # a download can be compressed once more on its way
        name = next((name for magic, name in _COMPRESSED.items() if data.startswith(magic)), None)
        if name is None:
            break
        module = importlib.import_module(name)
        try:
            with module.open(io.BytesIO(data)) as file:
                data = _drain(file, path)
        except (OSError, EOFError, zlib.error, getattr(module, "LZMAError", OSError)) as error:
            raise InputError(f"{path}: the compressed file is damaged or cut: {error}") from None
    return data


def _too_large(path: Path) -> InputError:
    return InputError(f"{path}: there is more text than the limit of {MAX_BYTES:,} bytes")


def _whole(file: IO[bytes], path: Path) -> bytes:
    _check_not_blank(file.read(_CHUNK), path)
    file.seek(0)
    return file.read()


def _check_not_blank(chunk: bytes, path: Path) -> None:
    if len(chunk) == _CHUNK and not chunk.strip(b"\0"):
        raise InputError(f"{path}: this is not a text file")


def _drain(file: IO[bytes], path: Path) -> bytes:
    data = io.BytesIO()
    while chunk := file.read(_CHUNK):
        _check_not_blank(chunk, path)
        data.write(chunk)
        if data.tell() > MAX_BYTES:
            raise _too_large(path)
    return data.getvalue()


def normalize(data: bytes, path: Path, encoding: str | None) -> tuple[bytes, str | None]:
    """UTF-8 with only line feeds, and the name of the code page if one had to be guessed."""
    for magic, what in _NOT_TEXT.items():
        if data.startswith(magic):
            raise InputError(f"{path}: this is {what}")
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _wide(data[:4096])
    guess = None
    if encoding or not data.isascii():
        try:
            content = data.decode(encoding or "utf-8")
        except LookupError:
            raise InputError(f"{path}: unknown encoding {encoding!r}") from None
        except UnicodeError as error:
            if encoding:
                raise InputError(f"{path}: this is not valid {encoding}: {error}") from None
            content, guess = _legacy(data)
        for character, plain in _LOOKALIKES.items():
            content = content.replace(character, plain)
        data = unicodedata.normalize("NFC", content).encode(errors="replace")
    data = data.removesuffix(b"\x1a")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (position := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, position) + 1
        raise InputError(f"{path}, line {line}: there is a NUL byte; this is not a text file")
    return data, guess


def _wide(head: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero halves of its ASCII characters."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _legacy(data: bytes) -> tuple[str, str]:
    """Text that is not valid UTF-8, and what it was taken for."""
    mixed = data.decode(errors="surrogateescape")
    strays = len(mixed) - len(data.decode(errors="ignore"))
    sound = len(mixed) - strays - len(data.decode("ascii", "ignore"))
    if sound >= 2 * strays:  # UTF-8 that another editor has touched
        western = bytes(range(128, 256)).decode("cp1252", "replace")
        return mixed.translate(dict(enumerate(western, 0xDC80))), "UTF-8 mixed with cp1252"
    guess = _code_page(data)
    return data.decode(guess, "replace"), guess


def _code_page(data: bytes) -> str:
    """Western text has an accent here and there; runs of high bytes mean another script."""
    first = re.search(rb"[\x80-\xff]", data)
    begin = max(0, first.start() - 1024) if first else 0
    sample = data[begin : begin + 2**16].rpartition(b"\n")[0] or data[begin : begin + 2**16]
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    usual = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp850", "mac_roman"]
    best = from_bytes(sample, cp_isolation=[*usual, "cp932", "gb18030", "big5", "cp949"]).best()
    return best.encoding if best else "cp1252"
