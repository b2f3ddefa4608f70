"""Plain text for a terminal or a pipe. Nothing is read as markup."""

import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def one_line(text: object) -> str:
    """The text without line breaks, and with what would steer a terminal spelt out."""
    joined = re.sub(r"\s*[\r\n]\s*", " ", str(text))
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], joined)


def note(kind: str, message: object) -> None:
    """A warning or an error."""
    print(f"sbls: {kind}: {one_line(message)}", file=sys.stderr, flush=True)


def show(lines: Iterable[str]) -> None:
    """Print lines, with an escape for each character that the output's encoding lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    print("\n".join(lines).encode(encoding, "backslashreplace").decode(encoding))


def columns(rows: Iterable[Sequence[object]], indent: str = "") -> list[str]:
    """Aligned lines. On a terminal the last column wraps; in a pipe each row is one line."""
    cells = [[one_line(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = []
    for *first, last in cells:
        lead = indent + "".join(
            f"{cell:{width}}  " for cell, width in zip(first, widths, strict=False)
        )
        room = shutil.get_terminal_size().columns - len(lead)
        wrap = sys.stdout.isatty() and room >= 24
        parts = textwrap.wrap(last, room, break_on_hyphens=False) if wrap else [last]
        lines.append((lead + f"\n{' ' * len(lead)}".join(parts)).rstrip())
    return lines
