"""What a reader is given: a file's text, and its numbers with the lines they stand on."""

import functools
import os
import re
from collections.abc import Iterator, Sequence

import numpy as np

from sbls._base.arguments import as_path
from sbls._base.errors import InputError
from sbls._base.types import Array, Floats
from sbls._io.decoding import load, normalize
from sbls._io.tokenizer import tokenize

_HEAD = 2**16


class Text:
    """A text file, decompressed and decoded, with every line ending turned into a line feed.

    Attributes:
        path: The file.
        name: Its name without the suffix of a compression or of a format.
        data: The text in UTF-8.
        guessed_encoding: The legacy code page that was assumed, if the file is not Unicode.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        encoding: str | None = None,
        *,
        _loaded: bytes | None = None,
    ) -> None:
        self.path = as_path(path)
        self.name = re.sub(r"(\.[A-Za-z]+)?(\.(gz|xz|bz2))?$", "", self.path.name, count=1)
        data = load(self.path) if _loaded is None else _loaded
        self.data, self.guessed_encoding = normalize(data, self.path, encoding)
        self._scanned: dict[object, tuple[Floats, Array, Array, int]] = {}

    @functools.cached_property
    def content(self) -> str:
        """The whole text."""
        return self.data.decode()

    @functools.cached_property
    def head(self) -> str:
        """The first 64 KiB, for ``Reader.recognize``."""
        return self.data[:_HEAD].decode(errors="ignore")

    @property
    def last_line(self) -> int:
        """The number of the last line that is not blank."""
        return self.data.rstrip().count(b"\n") + 1

    def lines(self, comments: str = "") -> Iterator[tuple[int, str]]:
        """The number and the stripped text of each line that is not blank.

        Lines that start with one of the characters in ``comments`` are left out too.
        """
        start = rb"[^\s" + re.escape(comments.encode()) + rb"]"
        number, position = 1, 0
        for match in re.finditer(rb"(?m)^[ \t\v\f]*+(" + start + rb".*)", self.data):
            number += self.data.count(b"\n", position, match.start())
            position = match.start()
            if line := match[1].decode().strip():
                yield number, line

    def numbers(
        self, comments: str = "", *, words: Sequence[str] = (), after: int = 0
    ) -> "Numbers":
        """All tokens below line ``after``, which must be numbers or, in any case, ``words``.

        In a word, # stands for digits, which are the token's value: "x#" matches x12. The first
        word that matches is taken. ``comments`` is as for ``lines``.
        """
        key = (comments.encode(), tuple(word.lower().encode() for word in words), after)
        if key not in self._scanned:
            self._scanned = {key: tokenize(self.data, *key)}
        values, kinds, lines, failure = self._scanned[key]
        if failure >= 0:
            token = self.data[failure : failure + 30].split()[0].decode(errors="ignore")
            others = f" or one of {' '.join(words).replace('#', '<n>')}" if words else ""
            line = self.data.count(b"\n", 0, failure) + 1
            raise self.error(line, f"{token!r} is not a finite number{others}")
        return Numbers(self, values, kinds, lines)

    def error(self, line: int | None, message: str) -> InputError:
        """The error to raise about a line, or with None about the whole file."""
        return InputError(f"{self.path}{'' if line is None else f', line {line}'}: {message}")


class Numbers:
    """A file's tokens, taken in order. No count is trusted before the tokens are seen to be there.

    Attributes:
        values: The value of each token; NaN for a word without digits.
        kinds: 0 for a number, and k for the k-th word, counted from 1.
        lines: The line of each token.
        position: The index of the next token.
    """

    def __init__(self, text: Text, values: Floats, kinds: Array, lines: Array) -> None:
        values.flags.writeable = kinds.flags.writeable = lines.flags.writeable = False
        self.values, self.kinds, self.lines = values, kinds, lines
        self.position = 0
        self._text = text

    @property
    def left(self) -> int:
        """How many tokens have not been taken."""
        return len(self.values) - self.position

    @property
    def left_in_line(self) -> int:
        """How many tokens there are from the next one to the end of its line."""
        if not self.left:
            return 0
        return int(np.searchsorted(self.lines, self.lines[self.position], "right")) - self.position

    def error(self, position: int, message: str) -> InputError:
        """The error to raise about the token at ``position``, or about the end of the file."""
        line = self.lines[position] if position < len(self.lines) else self._text.last_line
        return self._text.error(int(line), message)

    def take(self, count: int, what: str) -> Floats:
        """The next ``count`` numbers, which the message calls ``what`` if they are not there."""
        if count > self.left:
            share = f"after {self.left:,} of the {count:,} numbers of" if count > 1 else "before"
            raise self.error(len(self.values), f"the file ends {share} {what}")
        span = slice(self.position, self.position + count)
        if self.kinds[span].any():
            seen = int(np.argmax(self.kinds[span] > 0))
            message = f"there is a word after {seen:,} of the {count:,} numbers of {what}"
            raise self.error(self.position + seen, message)
        self.position += count
        return self.values[span]

    def rows(self, count: int, width: int, what: str) -> Floats:
        """The next ``count`` rows of ``width`` numbers. If the first fills a line, each must."""
        if self.left_in_line == width:
            lines = self.lines[self.position :][: min(count, self.left // width) * width + 1]
            breaks = lines[1:] != lines[:-1]
            breaks[width - 1 :: width] ^= True
            if breaks.any():
                self.position += int(np.argmax(breaks)) // width * width
                found = self.left_in_line
                raise self.error(
                    self.position, f"a line of {what} has {width} numbers, not {found}"
                )
        return self.take(count * width, what).reshape(count, width)

    def integer(self, what: str, low: int, high: int) -> int:
        """The next number, which must be a whole number from ``low`` to ``high``."""
        return int(self.whole(self.take(1, what), self.position - 1, what, low, high)[0])

    def whole(self, values: Floats, where: int | Array, what: str, low: int, high: int) -> Array:
        """``values`` as integers, which must lie from ``low`` to ``high``.

        ``where`` is the position of the first, if they are consecutive, or else of each.
        """
        with np.errstate(invalid="ignore"):
            rounded = values.astype(np.int64)
        inside = low <= rounded.min(initial=low) and rounded.max(initial=low) <= high
        if values.size and not (inside and (rounded == values).all()):
            wrong = ~((values >= low) & (values <= high) & (values == np.rint(values)))
            index = int(np.argmax(wrong))
            position = where.flat[index] if isinstance(where, np.ndarray) else where + index
            raise self.error(
                int(position),
                f"{what} must be a whole number from {low:,} to {high:,}, "
                f"not {values.flat[index]:.15g}",
            )
        return rounded

    def finish(self, what: str) -> None:
        """Raise an error if tokens are left after ``what``."""
        if self.left:
            raise self.error(self.position, f"the file goes on after {what}: is a count wrong?")
