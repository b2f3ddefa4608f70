"""The suites of the roles that give problems."""

import contextlib
import gzip
import warnings
from pathlib import Path
from typing import ClassVar

import numpy as np

from sbls._base.errors import IncompatibleError, InputError
from sbls._io.text import Text
from sbls._triplet.problem import Problem
from sbls._triplet.registry import registry
from sbls._triplet.roles import Generator, Reader
from sbls.testing._base import ComponentSuite
from sbls.testing._problems import check_problem, close, expect

_FOREIGN = ("Dear reader,\nthis is a letter.\n", "{}\n", "é\n", "1\n")
_TOKENS = ("", "-1", "0", "x", "nan", "1e400", "0.5", "1000000000000")


class GeneratorSuite(ComponentSuite):
    """For a generator."""

    role = Generator

    def test_its_problem_is_sound(self) -> None:
        check_problem(self.subject().generate())

    def test_the_same_parameters_give_the_same_problem(self) -> None:
        first, second = (self.subject().generate().fingerprint() for _ in range(2))
        expect(first == second, "it makes two problems from one set of parameters: give it a seed")


class ReaderSuite(ComponentSuite):
    """For a reader.

    Attributes:
        sample: The text of a small file in the format.
        suffix: How the names of such files end.
    """

    role = Reader
    sample: ClassVar[str]
    suffix: ClassVar[str] = ".txt"

    def test_its_problem_is_sound(self, tmp_path: Path) -> None:
        check_problem(self._read(tmp_path, self.sample.encode()))

    def test_it_recognizes_its_own_format_and_no_other(self, tmp_path: Path) -> None:
        reader, text = self.subject(), self._text(tmp_path, self.sample.encode())
        sure = reader.recognize(text)
        expect(0 < sure <= 1, f"recognize gives {sure!r} for the sample")
        for entry in registry().playing(Reader):
            with contextlib.suppress(InputError):
                if issubclass(entry.component, Reader) and entry.component is not type(reader):
                    rival = entry.component.recognize(text)
                    expect(rival < sure, f"the sample is taken for {entry.component.name!r}")
        for content in _FOREIGN:
            (path := tmp_path / "foreign").write_text(content, encoding="utf-8")
            with contextlib.suppress(InputError):
                expect(reader.recognize(Text(path)) < 0.5, f"recognize claims {content!r}")

    def test_it_reads_the_file_however_it_was_saved(self, tmp_path: Path) -> None:
        expected = self._read(tmp_path, self.sample.encode()).fingerprint()
        variants = {
            "Windows line ends": self.sample.replace("\n", "\r\n").encode(),
            "UTF-16": self.sample.encode("utf-16"),
            "gzip": gzip.compress(self.sample.encode()),
            "blank lines": self.sample.replace("\n", "\n\n").encode(),
            "no last line end": self.sample.rstrip().encode(),
        }
        for variant, data in variants.items():
            try:
                found = self._read(tmp_path, data).fingerprint()
            except Exception as error:
                raise AssertionError(f"it fails on a file with {variant}: {error}") from error
            expect(found == expected, f"it misreads a file with {variant}")

    def test_a_damaged_file_gets_an_input_error(self, tmp_path: Path) -> None:
        random, sample = np.random.default_rng(0), self.sample
        damaged = [sample[:end] for end in np.linspace(1, len(sample), 30).astype(int).tolist()]
        words = sample.replace("\n", " \n ").split(" ")
        for index in random.choice([i for i, word in enumerate(words) if word.strip()], 100):
            token = _TOKENS[random.integers(len(_TOKENS))]
            damaged.append(" ".join([*words[:index], token, *words[index + 1 :]]))
        for content in (*damaged, *_FOREIGN):
            try:
                with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
                    self._read(tmp_path, content.replace(" \n ", "\n").encode())
            except Exception as error:
                raise AssertionError(
                    f"{error!r} in place of an InputError on:\n{content}"
                ) from error

    def test_what_it_writes_it_reads(self, tmp_path: Path) -> None:
        problem, path = self._read(tmp_path, self.sample.encode()), tmp_path / f"again{self.suffix}"
        try:
            self.subject().write(problem, path)
        except IncompatibleError:
            expect(not path.exists(), "it refuses to write, and leaves a file")
            return
        again = self.subject().read(Text(path))
        rows = problem.domain.sample(20, np.random.default_rng(0))
        expect(
            again.maximize == problem.maximize
            and close(again.evaluate(rows), problem.evaluate(rows))
            and close(again.violation(rows), problem.violation(rows)),
            "the file that it writes holds another problem",
        )

    def _text(self, folder: Path, data: bytes) -> Text:
        (path := folder / f"sample{self.suffix}").write_bytes(data)
        return Text(path)

    def _read(self, folder: Path, data: bytes) -> Problem:
        problem: Problem = self.subject().read(self._text(folder, data))
        return problem
