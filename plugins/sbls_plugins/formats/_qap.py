"""Quadratic assignment formats."""

import re

import numpy as np

import sbls
from sbls.plugin import Array, Numbers, Text
from sbls_plugins.formats._common import (
    COMMENTS,
    MAX_OBJECTIVES,
    check_exact,
    confidence,
    widths,
)

_MAX_SIZE = 10_000


def _matrices(numbers: Numbers, count: int, n: int) -> Array:
    first = numbers.position
    values = numbers.take(count * n * n, f"{count} matrices of size {n}").reshape(count, n, n)
    numbers.finish(f"{count} matrices of size {n}")
    check_exact(numbers, values, first)
    return values.astype(np.int64) if (values == np.rint(values)).all() else values


def _problem(flows: Array, distances: Array, name: str) -> sbls.Problem:
    from sbls_plugins.qap import QuadraticAssignment

    return QuadraticAssignment(flows, distances, name=name)


class QAPLIB(sbls.Reader):
    """The size and matrices A and B: minimise the sum of ``A[i][j] * B[p[i]][p[j]]``."""

    name = "qaplib"

    @classmethod
    def recognize(cls, text: Text) -> float:
        shape = widths(text, 2)
        if not shape or 0 in shape:
            return 0
        return confidence(text, cls._parse, 0.2 if shape[0] == 1 and shape[-1] > 3 else 0)

    @staticmethod
    def _parse(numbers: Numbers) -> Array:
        header = numbers.left_in_line
        n = numbers.integer("the size", 1, _MAX_SIZE)
        if header in (2, 3) and numbers.left == 2 * n * n + header - 1:
            numbers.take(header - 1, "the known values")  # some copies have them after the size
        return _matrices(numbers, 2, n)

    def read(self, text: Text) -> sbls.Problem:
        flows, distances = self._parse(text.numbers(COMMENTS))
        return _problem(flows, distances, text.name)


class MQAP(sbls.Reader):
    """Knowles and Corne's multi-objective QAP: a header, the distances, and then the flows."""

    name = "mqap"

    @classmethod
    def recognize(cls, text: Text) -> float:
        return bool(re.match(r"(?i)facilities\s*[:=]", next(text.lines(COMMENTS), (0, ""))[1]))

    def read(self, text: Text) -> sbls.Problem:
        line, header = next(text.lines(COMMENTS), (1, ""))
        sizes = [int(size) for size in re.findall(r"-?\d{1,18}", header[:200])[:2]]
        if len(sizes) < 2 or not (1 <= sizes[0] <= _MAX_SIZE and 1 <= sizes[1] <= MAX_OBJECTIVES):
            raise text.error(
                line,
                f"the header must give the number of facilities, from 1 to {_MAX_SIZE:,}, and of "
                f"objectives, from 1 to {MAX_OBJECTIVES}",
            )
        matrices = _matrices(text.numbers(COMMENTS, after=line), sizes[1] + 1, sizes[0])
        return _problem(matrices[1:], matrices[0], text.name)
