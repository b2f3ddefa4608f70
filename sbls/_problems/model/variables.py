"""A model's variables."""

import bisect
import functools
import itertools
import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from sbls._base.errors import InputError
from sbls._base.types import Array
from sbls._problems.graph.nodes import Variable
from sbls._problems.model.names import Label, spelt_out
from sbls._problems.model.operands import Shape
from sbls._triplet.domains import (
    MAX_VARIABLES,
    Bits,
    Choices,
    Domain,
    Integers,
    Mixed,
    Permutations,
    Variables,
)

INT32 = np.iinfo(np.int32)
Kind = Literal["bit", "integer", "choice", "permutation"]


@dataclass(frozen=True, eq=False)
class Block:
    """The variables that one call made. Each bound is a number, or a vector of them."""

    kind: Kind
    start: int
    shape: Shape
    low: Any
    high: Any
    label: Label | None
    options: tuple[Hashable, ...] | None

    @property
    def size(self) -> int:
        return math.prod(self.shape)


class VariableStore:
    """The variables of one model, in the order in which they were made."""

    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self.n = 0
        self.steps = 0  # how many expressions have been made of them
        self.operations: set[str] = set()  # those that the expressions use, and "infinity"

    def add(
        self,
        kind: Kind,
        shape: Shape,
        low: Any,
        high: Any,
        label: Label | None,
        options: tuple[Hashable, ...] | None = None,
    ) -> Array:
        """Make variables, and return their positions."""
        block = Block(kind, self.n, shape, low, high, label, options)
        if self.n + block.size > MAX_VARIABLES:
            raise InputError(f"a model has at most {MAX_VARIABLES:,} variables")
        self.blocks.append(block)
        self.n += block.size
        for known in ("all_bits", "nodes", "domain"):
            vars(self).pop(known, None)
        return np.arange(block.start, self.n, dtype=np.int32).reshape(shape)

    def block_of(self, position: int) -> Block:
        """The block that holds a variable."""
        return self.blocks[bisect.bisect(self.blocks, position, key=lambda block: block.start) - 1]

    @functools.cached_property
    def all_bits(self) -> bool:
        """Whether every variable is a bit."""
        return all(block.kind == "bit" for block in self.blocks if block.size)

    @functools.cached_property
    def nodes(self) -> list[Variable]:
        """The variables in a graph: a node for each permutation, and for each run of a kind."""
        nodes = []
        filled = (block for block in self.blocks if block.size)
        for _, run in itertools.groupby(filled, lambda b: b if b.kind == "permutation" else b.kind):
            blocks = list(run)
            low = np.concatenate([np.full(b.size, b.low, np.float64) for b in blocks])
            high = np.concatenate([np.full(b.size, b.high, np.float64) for b in blocks])
            nodes.append(Variable(blocks[0].kind, low, high))
        return nodes

    @functools.cached_property
    def domain(self) -> Domain:
        """What a solution is. An infinite bound counts as the end of the 32-bit integers."""
        if self.all_bits:
            return Bits(self.n)
        parts: dict[str, Domain] = {}
        for name, block in zip(self._stems(), self.blocks, strict=True):
            if block.size:
                parts[name] = _domain(block)
        first, *others = parts.values()
        return first if isinstance(first, Permutations) and not others else Mixed(parts)

    def _stems(self) -> list[str]:
        """A different name for each block."""
        stems: dict[str, None] = {}
        for number, block in enumerate(self.blocks, 1):
            stem = block.label if block.label and isinstance(block.label, str) else f"x{number}"
            while stem in stems:
                stem = f"{stem}_{number}"
            stems[stem] = None
        return list(stems)

    def arrays(self) -> tuple[Variables, ...]:
        """Each block as results name it."""
        return tuple(
            Variables(name, block.start, block.shape, block.options)
            for name, block in zip(self._stems(), self.blocks, strict=True)
        )

    def names(self) -> list[str] | None:
        """A name for each variable, unless the user named none."""
        if all(block.label is None for block in self.blocks):
            return None
        names = []
        for number, block in enumerate(self.blocks, 1):
            names += spelt_out(block.label or f"x{number}", block.shape)
        return names


def _domain(block: Block) -> Domain:
    if block.kind == "bit":
        return Bits(block.size)
    if block.kind == "permutation":
        return Permutations(block.size)
    if block.kind == "choice":
        return Choices(block.options or block.high + 1, block.size)
    low, high = (np.clip(end, INT32.min, INT32.max).astype(int) for end in (block.low, block.high))
    low, high = (end[0] if (end == end[0]).all() else end for end in (low, high))
    return Integers(low.tolist(), high.tolist(), block.size)
