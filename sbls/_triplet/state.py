"""What the components of a run have asked checkpoints to keep.

Each piece has a name: the path of its component in the algorithm, a colon, and the name that was
given to ``remember``, as in ``portfolio/restarts#2/annealing:changes``. So a later release finds
its pieces whatever it has added, dropped or reordered.
"""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.types import Array
from sbls._triplet.component import Component

Parts = Mapping[str, Array]  # one piece, as it is stored
EVALUATOR = "/evaluator"  # the path of the problem's evaluator, which no component can have
_NAMES = "names"
_BLACK_BOX = [f"{EVALUATOR}:{name}" for name in ("cache", "closest", "repeats", "least")]
_WHOLE = "array"  # the only part of a piece that is an array


class Stateful(Protocol):
    """State whose size changes, for ``Run.remember``."""

    def save(self) -> Mapping[str, ArrayLike]:
        """Copies of the state, as numeric arrays."""

    def load(self, state: Mapping[str, Array]) -> None:
        """Take back what ``save`` returned."""


class NamedState:
    """The pieces of one run, by name, in the order in which they were remembered."""

    def __init__(self) -> None:
        self._pieces: dict[str, Array | Stateful] = {}
        self._owners: dict[str, list[str]] = {}  # the names of the pieces, by component
        self._path = ""
        self._uses: Counter[str] = Counter()

    @contextmanager
    def within(self, label: str) -> Iterator[None]:
        """What is added meanwhile belongs to a part of the current component, or to EVALUATOR."""
        outer = self._path
        nested = outer and label != EVALUATOR
        self._path = self._numbered(f"{outer}/{label}" if nested else label)
        try:
            yield
        finally:
            self._path = outer

    def add(self, piece: Array | Stateful, name: str) -> None:
        name = self._numbered(f"{self._path}:{name}")
        self._pieces[name] = piece
        self._owners.setdefault(self._path, []).append(name)

    def save(self) -> dict[str, Array]:
        """The list of names, and each piece's parts under its place in that list."""
        return {_NAMES: np.array(list(self._pieces), str)} | {
            f"{index}/{part}": array
            for index, piece in enumerate(self._pieces.values())
            for part, array in _parts(piece).items()
        }

    def load(self, arrays: Mapping[str, Array], within: str = "") -> None:
        """Take back what ``save`` returned, in this release or an earlier one, ``within`` a path.

        A piece that was not stored stays as it is. A component's pieces may rely on each other, so
        if one of them has changed its form, the component keeps none and starts afresh.
        """
        stored = self._named(arrays)
        for path, names in self._owners.items():
            pairs = [(self._pieces[name], stored[name]) for name in names if name in stored]
            if not (path.startswith(within) and all(_fits(*pair) for pair in pairs)):
                continue
            fresh = [(piece, _parts(piece)) for piece, _ in pairs]
            try:
                _load(pairs)
            except (LookupError, TypeError, ValueError) as error:
                _load(fresh)
                warnings.warn(
                    f"{path.lstrip('/')} can't use its state in the checkpoint, and starts afresh: "
                    f"{type(error).__name__}: {error}",
                    stacklevel=2,
                )

    def _named(self, arrays: Mapping[str, Array]) -> dict[str, Parts]:
        numbered: dict[int, dict[str, Array]] = {}
        for key, array in arrays.items():
            if key != _NAMES:
                index, _, part = key.partition("/")
                numbered.setdefault(int(index), {})[part] = array
        names = arrays[_NAMES].tolist() if _NAMES in arrays else None
        count = max(numbered, default=-1) + 1 if names is None else len(names)
        pieces: list[Parts] = [numbered.get(index, {}) for index in range(count)]
        if names is None:
            return self._named_by_order(pieces)
        return dict(zip(names, pieces, strict=True))

    def _named_by_order(self, pieces: list[Parts]) -> dict[str, Parts]:
        """The migration from format 1, which has no names.

        A black box's caches are known by their parts. The other pieces get the names of this run's,
        in order, but only if all of them fit.
        """
        named: dict[str, Parts] = {}
        caches = [index for index, parts in enumerate(pieces) if parts.keys() == {"keys", "rows"}]
        if caches and _BLACK_BOX[0] in self._pieces:
            start, end = caches[0], caches[0] + len(_BLACK_BOX)
            named = dict(zip(_BLACK_BOX, pieces[start:end], strict=False))
            pieces = pieces[:start] + pieces[end:]
        names = [name for name in self._pieces if not (named and name.startswith(EVALUATOR))]
        others = dict(zip(names, pieces + [{}] * len(names), strict=False))
        if len(pieces) <= len(names) and all(_fits(self._pieces[n], others[n]) for n in names):
            named |= others
        return named

    def _numbered(self, name: str) -> str:
        self._uses[name] += 1
        return name if self._uses[name] == 1 else f"{name}#{self._uses[name]}"


class Attributes:
    """The numbers, arrays and flat lists of numbers that a Python component keeps on itself."""

    def __init__(self, player: Any) -> None:
        self.attributes = vars(player)
        self.fixed = player.parameters() if isinstance(player, Component) else {}

    def save(self) -> dict[str, Array]:
        state = {}
        for key, value in self.attributes.items():
            items = value if isinstance(value, list) else [value]
            numbers = all(isinstance(item, int | float | np.number) for item in items)
            if key in self.fixed:
                continue
            if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
                state[f"array/{key}"] = value.copy()
            elif numbers and (array := np.array(value)).dtype.kind in "biuf":
                state[f"plain/{key}"] = array
        return state

    def load(self, state: Parts) -> None:
        self.attributes.update(section(state, "array/"))
        self.attributes.update({key: v.tolist() for key, v in section(state, "plain/").items()})


def section(arrays: Mapping[str, Array], prefix: str) -> dict[str, Array]:
    """The arrays whose keys start with ``prefix``, without it."""
    return {key[len(prefix) :]: value for key, value in arrays.items() if key.startswith(prefix)}


def _parts(piece: Array | Stateful) -> Parts:
    if isinstance(piece, np.ndarray):
        return {_WHOLE: piece.copy()}
    return {key: np.asarray(value) for key, value in piece.save().items()}


def _fits(piece: Array | Stateful, parts: Parts) -> bool:
    """Whether the stored parts have the piece's form. A Stateful checks the rest as it loads."""
    whole = parts[_WHOLE] if parts.keys() == {_WHOLE} else None
    if not isinstance(piece, np.ndarray):
        return whole is None or _WHOLE in piece.save()
    return whole is not None and (whole.shape, whole.dtype) == (piece.shape, piece.dtype)


def _load(pairs: list[tuple[Array | Stateful, Parts]]) -> None:
    for piece, parts in pairs:
        if isinstance(piece, np.ndarray):
            piece[...] = parts[_WHOLE]
        else:
            piece.load(parts)
