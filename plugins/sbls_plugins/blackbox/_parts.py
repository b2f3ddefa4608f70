"""A domain as stretches of variables that are of one kind."""

from typing import Literal, NamedTuple

import numpy as np

import sbls
from sbls.plugin import Array

Kind = Literal["bits", "integers", "choices", "permutations"]


class Part(NamedTuple):
    kind: Kind
    start: int
    size: int

    @property
    def place(self) -> slice:
        return slice(self.start, self.start + self.size)


def parts_of(problem: sbls.Problem) -> list[Part]:
    """The stretches, in order. Single integers in a row make one, as their sum may be bounded."""
    domain = problem.domain
    parts: list[Part] = []
    start, singles = 0, False
    for part in domain.parts.values() if isinstance(domain, sbls.Mixed) else [domain]:
        kind = "choices" if isinstance(part, sbls.Choices) else part.kind
        single = kind == "integers" and part.n == 1
        if single and singles:
            parts[-1] = parts[-1]._replace(size=parts[-1].size + 1)
        else:
            parts.append(Part(kind, start, part.n))  # type: ignore[arg-type]
        start, singles = start + part.n, single
    return parts


def stretches(problem: sbls.Problem, *kinds: Kind) -> list[tuple[int, int]]:
    """The start and the size of each stretch of those kinds."""
    return [(part.start, part.size) for part in parts_of(problem) if part.kind in kinds]


def mask(problem: sbls.Problem, kind: Kind) -> Array:
    """Which variables are of that kind."""
    marked = np.zeros(problem.n, bool)
    for start, size in stretches(problem, kind):
        marked[start : start + size] = True
    return marked


def spans(problem: sbls.Problem) -> Array:
    """For each variable, its highest value less its lowest."""
    return np.asarray(problem.domain.high.astype(np.int64) - problem.domain.low)
