"""Solutions as pygmo's decision vectors. Its algorithms have fixed operators, so the encoding is
all that an expert can choose.

A tour or a sequence is a vector of random keys, where a new key moves one item elsewhere (Bean,
1994). That shifts every item between, which ruins an assignment. An assignment is therefore the
swaps of a Fisher-Yates shuffle, where a new gene changes at most three places.
"""

import numpy as np

import sbls
from sbls.plugin import Array, Floats
from sbls_plugins.peers._variables import Layout

_FEW_VALUES = 8  # an integer with more is better moved by small steps than drawn afresh


class Genes:
    """The encoding. pygmo wants the real genes first, and then the whole ones.

    Attributes:
        bounds: Of each gene. Rounding a real one gives each value an equal share.
        whole: How many genes pygmo is to keep whole.
        stepped: Whether most of the real genes are ordered integers, which want small steps.
    """

    def __init__(self, problem: sbls.Problem, variables: Layout, keeps_whole: bool) -> None:
        domain = problem.domain
        self._low, self._high = domain.low.astype(np.float64), domain.high.astype(np.float64)
        self._permutations = variables.permutations
        whole = np.zeros(domain.n, bool)
        whole[variables.unordered] = True
        whole[variables.ordered] = (self._high - self._low < _FEW_VALUES)[variables.ordered]
        for stretch, meaning in self._permutations:
            if meaning == "assignment":
                self._low[stretch], whole[stretch] = np.arange(stretch.stop - stretch.start), True
        stepping = (~whole[variables.ordered]).sum()
        self.stepped = bool(2 * stepping > (~whole).sum())
        whole &= keeps_whole & (self._low < self._high)  # pygmo refuses equal bounds
        self._order, self._real = np.argsort(whole, kind="stable"), ~whole
        self._places, self.whole = np.argsort(self._order), int(whole.sum())
        margin = 0.5 * self._real
        self.bounds = (self._low - margin)[self._order], (self._high + margin)[self._order]

    def changing(self) -> float:
        """How many variables change if all genes mutate. A whole one may be drawn the same."""
        return float(np.sum(1 - ~self._real / (self._high - self._low + 1)))

    def encode(self, solutions: Array, random: np.random.Generator) -> Floats:
        """Decision vectors, each drawn from those that stand for its solution."""
        genes = solutions.astype(np.float64)
        for stretch, meaning in self._permutations:
            orders = solutions[:, stretch]
            genes[:, stretch] = _swaps(orders) if meaning == "assignment" else np.argsort(orders)
        genes += self._real * random.uniform(-0.499, 0.499, genes.shape)
        return genes[:, self._order]

    def decode(self, vectors: Floats) -> Array:
        """The solution of each decision vector."""
        genes = vectors.reshape(-1, len(self._order))[:, self._places]
        solutions: Array = np.clip(np.rint(genes), self._low, self._high).astype(np.int32)
        for stretch, meaning in self._permutations:
            if meaning == "assignment":
                solutions[:, stretch] = _shuffled(solutions[:, stretch])
            else:
                solutions[:, stretch] = np.argsort(genes[:, stretch], kind="stable")
        return solutions


def _shuffled(swaps: Array) -> Array:
    """The identity, after each place in turn is swapped with the later one that it names."""
    count, size = swaps.shape
    flat = np.tile(np.arange(size), count)
    for place, others in enumerate(swaps.T + size * np.arange(count)):
        flat[others], flat[place::size] = flat[place::size].copy(), flat[others]
    return flat.reshape(count, size)


def _swaps(orders: Array) -> Array:
    """The inverse of ``_shuffled``."""
    count, size = orders.shape
    rows, swaps = np.arange(count), np.empty_like(orders)
    now = np.tile(np.arange(size), (count, 1))
    for place in range(size):
        swaps[:, place] = others = (now == orders[:, place, None]).argmax(axis=1)
        now[rows, others], now[:, place] = now[:, place].copy(), orders[:, place]
    return swaps
