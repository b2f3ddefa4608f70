"""The mocobench formats: rhoMNK landscapes and mUBQP."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

import sbls
from sbls.plugin import Array, LandscapeBuilder, Numbers, Text
from sbls_plugins.formats._common import MAX_OBJECTIVES, MAX_VARIABLES, check_exact, widths

_WORDS = ("p", "rmnk", "links", "tables", "mubqp", "matrices")
_FACTORS = re.compile(r"(?m)^[ \t]*c[ \t]+sbls[ \t]+(\S+)[ \t]+factors(.*)")
_LINES = 1 << 14


def _starts_with(text: Text, word: str) -> bool:
    _, line = next(text.lines("cC"), (0, ""))
    return line[:40].lower().split()[:2] == ["p", word]


def _section(numbers: Numbers, word: str) -> None:
    found = numbers.kinds[numbers.position : numbers.position + 2].tolist()
    if found != [1, _WORDS.index(word.lower()) + 1]:
        raise numbers.error(numbers.position, f"the line 'p {word}' is expected here")
    numbers.position += 2


def _sizes(numbers: Numbers, word: str) -> tuple[int, int]:
    _section(numbers, word)
    numbers.take(1, "rho")
    objectives = numbers.integer("the number of objectives", 1, MAX_OBJECTIVES)
    return objectives, numbers.integer("the number of variables", 1, MAX_VARIABLES)


class RMNK(sbls.Reader):
    """A rhoMNK landscape: each objective is the mean of N tables, and is maximised.

    The comment ``c sbls 1 factors ...``, which the writer adds where needed, gives a factor for
    each mean: N makes it a sum, and a negative one makes an objective that is minimised.
    """

    name = "rmnk"

    @classmethod
    def recognize(cls, text: Text) -> float:
        return _starts_with(text, "rmnk")

    def read(self, text: Text) -> sbls.Landscape:
        numbers = text.numbers("cC", words=_WORDS)
        count, n = _sizes(numbers, "rMNK")
        k = numbers.integer("K", 0, min(15, n - 1)) + 1
        _section(numbers, "links")
        first = numbers.position
        links = numbers.whole(numbers.rows(n * k, count, "the links"), first, "a link", 0, n - 1)
        links = links.reshape(n, k, count)
        _section(numbers, "tables")
        tables = numbers.rows(n << k, count, "the tables").reshape(n, -1, count)
        numbers.finish("the tables")

        builder = LandscapeBuilder(n)
        factors = self._factors(text, n, count)
        targets = np.concatenate(
            [builder.objectives([f > 0], divisor=n // abs(f)) for f in factors]
        )
        if min(factors) < 0:
            tables = tables * np.sign(factors)
        if (links == links[:, :, :1]).all():
            builder.tables(targets, links[:, :, 0], tables)
        else:
            for m in range(count):
                builder.tables(targets[m], links[:, :, m], tables[:, :, m : m + 1])
        return builder.build(text.name)

    @staticmethod
    def _factors(text: Text, n: int, count: int) -> list[int]:
        match = _FACTORS.search(text.head)
        if match is None:
            return [1] * count
        line, factors = text.head.count("\n", 0, match.start()) + 1, match[2].split()
        if match[1] != "1":
            raise text.error(line, f"version {match[1]!r} of this comment needs a newer sbls")
        if len(factors) != count or not set(factors) <= {"1", "-1", str(n), str(-n)}:
            raise text.error(line, f"there must be {count} factors, each 1, -1, {n} or -{n}")
        return [int(factor) for factor in factors]

    def write(self, problem: Any, path: Path) -> None:
        links, rows = self._layout(problem)
        terms, n, count = problem.terms, problem.n, problem.n_objectives
        factors, places = zip(*(self._unit(scale, n) for scale in terms.scales), strict=True)
        factors = tuple(f if up else -f for f, up in zip(factors, problem.maximize, strict=True))
        tables = terms.table_values.reshape(len(terms.table_start) - 1, -1, count)
        sample = terms.table_values[: 1 << 20]
        rho = 0.0
        if count > 1 and sample.std(axis=0).all():
            rho = float(np.corrcoef(sample.T)[np.triu_indices(count, 1)].mean())
        with path.open("w", newline="\n") as file:
            file.write("c written by sbls; rho is the measured correlation of the tables\n")
            if set(factors) != {1}:
                file.write("c each objective is its factor times the mean; minimised if negative\n")
                file.write(f"c sbls 1 factors {' '.join(map(str, factors))}\n")
            file.write(f"p rMNK {round(rho, 2) + 0:g} {count} {n} {links.shape[1] - 1}\np links\n")
            for first in range(0, n, _LINES):
                block = np.repeat(links[first : first + _LINES], count).tolist()
                file.write((" ".join(["%d"] * count) + "\n") * (len(block) // count) % tuple(block))
            file.write("p tables\n")
            line = " ".join(f"%.{digits}f" for digits in places) + "\n"
            step = max(1, _LINES // tables.shape[1])
            for first in range(0, n, step):
                chosen = rows[first : first + step]
                values = np.where(chosen[:, None, None] < 0, 0, tables[chosen])
                block = (values / 10.0 ** np.array(places)).ravel().tolist()
                file.write(line * (len(block) // count) % tuple(block))

    def _layout(self, problem: Any) -> tuple[Array, Array]:
        """The links of each of the N tables, and which stored table it is: -1 for zeros."""
        if not isinstance(problem, sbls.Landscape):
            raise self.refuse("only a landscape can be written in this format")
        if problem.constrained:
            raise self.refuse("the format has no constraints, and this problem has some")
        terms, n = problem.terms, problem.n
        sizes = np.diff(terms.table_start)
        others = (terms.constant, terms.linear, terms.pair_values, terms.product_values)
        if any(a.any() for a in others) or not 0 < len(sizes) <= n or np.ptp(sizes):
            raise self.refuse(
                "the format holds only tables, all of one size, one for each variable"
            )
        variables = terms.table_variables.reshape(len(sizes), -1)
        # Tables over the same variables were merged. In the place of each that went, write zeros
        # over the variables of the first table that has its variable, so that they merge again.
        links = (np.arange(n)[:, None] + np.arange(sizes[0])) % n
        if len(sizes) < n:
            present, first = np.unique(variables, return_index=True)
            table, column = np.divmod(first, sizes[0])
            turned = (column[:, None] + np.arange(sizes[0])) % sizes[0]
            links[present] = variables[table[:, None], turned]
        places: Array = variables[:, 0]
        if np.bincount(places).max() > 1:
            places = np.arange(len(sizes))
        rows = np.full(n, -1)
        links[places], rows[places] = variables, np.arange(len(sizes))
        if problem.rounded:
            raise self.refuse("the tables were rounded, and would not be read back the same")
        return links, rows

    def _unit(self, scale: float, n: int) -> tuple[int, int]:
        """An objective's factor, and the decimal places of its entries."""
        for factor in (1, n):
            places = round(math.log10(scale * factor / n))
            if places >= 0 and float(10**places * n // factor) == scale:
                return factor, places
        raise self.refuse("an objective is neither the sum nor the mean of its tables")


class MUBQP(sbls.Reader):
    """Multi-objective unconstrained binary quadratic programming: maximise each x'Qx.

    Without the header, the file must have N * N lines with a column for each objective.
    """

    name = "mubqp"

    @classmethod
    def recognize(cls, text: Text) -> float:
        if _starts_with(text, "mubqp"):
            return 1
        shape = set(widths(text, 4))  # without a header, it looks like any list of points
        return 0.6 if "mubqp" in text.name.lower() and len(shape) == 1 and 0 not in shape else 0

    def read(self, text: Text) -> sbls.Landscape:
        numbers = text.numbers("cC", words=_WORDS)
        if numbers.left and not numbers.kinds[0]:
            count = numbers.left_in_line
            n = math.isqrt((numbers.left - 1) // count) + 1
        else:
            count, n = _sizes(numbers, "MUBQP")
            numbers.take(1, "the density")
            _section(numbers, "matrices")
        entries = numbers.rows(n * n, count, "the matrices")
        check_exact(numbers, entries, numbers.position - entries.size)
        numbers.finish("the matrices")
        builder = LandscapeBuilder(n)
        targets, matrices = builder.objectives([True] * count), entries.reshape(n, n, count)
        builder.linear(targets[:, None], np.arange(n), matrices.diagonal())
        first, second = np.triu_indices(n, 1)
        for target in targets:
            matrix = matrices[:, :, target]
            builder.pairs(target, first, second, (matrix + matrix.T)[first, second])
        return builder.build(text.name)
