"""MNK landscapes."""

import math
from typing import Annotated, Literal

import numpy as np

import sbls
from sbls.plugin import Array, Count, LandscapeBuilder, Range

_GRID = 10**7
_MAX_ENTRIES = 2**29
_CHUNK = 1 << 16


class MNK(sbls.Generator):
    """A random MNK landscape: for each variable, a table over it and ``k`` others.

    Attributes:
        n: The number of variables (N).
        k: How many others each table depends on (K).
        objectives: The number of objectives (M). They share the tables' variables.
        model: "adjacent" takes the next ``k`` variables, round the end; "random" draws them.
        q: With it, entries are integers from ``low`` to ``low + q - 1``, and are summed (NKq).
            Without, they are ``low`` plus a real in [0, 1) with seven decimals, and objectives
            are their mean.
        rho: The correlation between the entries of any two objectives.
        seed: The same seed gives the same landscape.
        constraints: The number of constraints g(x) >= 0, each a sum of such tables.
        low: The least entry.
        maximize: The direction of all objectives, or of each.
    """

    name = "mnk"
    n: Count
    k: Annotated[int, Range(0, 15)] = 2
    objectives: Annotated[int, Range(1, 64)] = 2
    model: Literal["adjacent", "random"] = "adjacent"
    q: Annotated[int, Range(2, 10**9)] | None = None
    rho: Annotated[float, Range(-1, 1)] = 0.0
    seed: Annotated[int, Range(0)] = 0
    constraints: Annotated[int, Range(0, 32)] = 0
    low: Annotated[float, Range(-(10**9), 10**9)] = 0
    maximize: bool | tuple[bool, ...] = True

    def validate(self) -> None:
        if self.k >= self.n:
            raise sbls.InputError(f"mnk: k must be below n, but k is {self.k} and n is {self.n}")
        if self.q is not None and self.low != int(self.low):
            raise sbls.InputError(f"mnk: with q, low must be a whole number, not {self.low}")
        if not isinstance(self.maximize, bool) and len(self.maximize) != self.objectives:
            raise sbls.InputError(f"mnk: maximize must have {self.objectives} entries")
        if self._normal_correlation() * (self.objectives - 1) < -1 - 1e-12:
            least = 6 / math.pi * math.asin(-0.5 / (self.objectives - 1))
            raise sbls.InputError(
                f"mnk: with {self.objectives} objectives rho must be at least "
                f"{math.ceil(least * 1e4) / 1e4}, not {self.rho}"
            )
        entries = (self.n << (self.k + 1)) * (self.objectives + self.constraints)
        if entries > _MAX_ENTRIES:
            raise sbls.InputError(
                f"mnk: the tables would have {entries:,} entries, and the limit is "
                f"{_MAX_ENTRIES:,}: lower n or k"
            )

    def generate(self) -> sbls.Landscape:
        builder = LandscapeBuilder(self.n)
        links, values, limits = np.random.default_rng(self.seed).spawn(3)
        maximize = self.maximize
        if isinstance(maximize, bool):
            maximize = (maximize,) * self.objectives
        divisor = 1 if self.q else self.n * _GRID
        variables = self._links(links)
        objectives = builder.objectives(maximize, divisor=divisor)
        builder.tables(objectives, variables, self._entries(values, self.objectives, self.rho != 0))
        if self.constraints:
            entries = self._entries(limits, self.constraints, correlated=False)
            constraints = builder.constraints(lower=np.zeros(self.constraints))
            builder.tables(constraints, variables, entries if self.q else entries / _GRID)
        return builder.build(f"mnk-{self.model}-n{self.n}-k{self.k}-seed{self.seed}")

    def _normal_correlation(self) -> float:
        """The correlation of normals that gives their uniforms the correlation ``rho``."""
        return 2 * math.sin(math.pi * self.rho / 6)

    def _links(self, generator: np.random.Generator) -> Array:
        steps = np.tile(np.arange(self.k + 1, dtype=np.int32), (self.n, 1))
        if self.model == "random":
            for j in range(1, self.k + 1):  # draw a rank among the steps not yet taken
                step = generator.integers(0, self.n - j, self.n, np.int32)
                for taken in np.sort(steps[:, :j]).T:
                    step += step >= taken
                steps[:, j] = step
        return (steps + np.arange(self.n, dtype=np.int32)[:, None]) % self.n

    def _entries(self, generator: np.random.Generator, columns: int, correlated: bool) -> Array:
        """Integer tables, in units of the grid if ``q`` is not set."""
        levels = self.q or _GRID
        low = int(self.low) if self.q else round(self.low * _GRID)
        dtype = np.int32 if abs(low) + levels < 2**31 else np.int64
        shape = (self.n << (self.k + 1), columns)
        entries: Array
        if correlated:
            entries = np.empty(shape, dtype)
            for first in range(0, len(entries), _CHUNK):
                part = entries[first : first + _CHUNK]
                part[:] = np.minimum(self._copula(generator, part.shape) * levels, levels - 1)
        else:
            entries = generator.integers(0, levels, shape, dtype)
        entries += low
        return entries.reshape(self.n, -1, columns)

    def _copula(self, generator: np.random.Generator, shape: tuple[int, ...]) -> Array:
        """Uniforms in [0, 1] with the correlation ``rho`` between any two columns."""
        from scipy.special import ndtr

        r = self._normal_correlation()
        normal = generator.standard_normal(shape)
        common = normal.mean(axis=1, keepdims=True)
        along = math.sqrt(max(0, 1 + (shape[1] - 1) * r))
        return np.asarray(ndtr(math.sqrt(max(0, 1 - r)) * (normal - common) + along * common))
