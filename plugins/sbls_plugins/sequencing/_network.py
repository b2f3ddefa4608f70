"""A problem's precedences as the lists that the kernel reads."""

import graphlib

import numpy as np

from sbls.plugin import Precedences

_BEFORE, _AFTER, _RIVAL = range(3)  # what a node's neighbor is to it


class Network:
    """A node for each time, numbered so that the fixed arcs lead to higher numbers.

    ``_schedule.pxd`` describes the fields.
    """

    def __init__(self, found: Precedences) -> None:
        arcs, options, self.rest = found.arcs, found.options, found.rest
        sorter = graphlib.TopologicalSorter({v: () for v in np.unique(options[:, 0]).tolist()})
        for before, after in arcs[:, :2].tolist():
            sorter.add(after, before)
        self.variables = np.fromiter(sorter.static_order(), np.int64)
        count, node = len(self.variables), np.zeros(self.rest.n, np.int64)
        node[self.variables] = np.arange(count)
        self.low = found.low[self.variables]
        self.high = self.rest.domain.high[self.variables].astype(np.int64)
        self.switches = np.column_stack([node[found.switches[:, :2]], found.switches[:, 2:]])

        others, owners, lags = np.vstack([arcs, arcs[:, [1, 0, 2]], options]).T
        kinds = np.repeat([_BEFORE, _AFTER, _RIVAL], [len(arcs), len(arcs), len(options)])
        keys, links = np.unique_inverse((3 * node[owners] + kinds) * count + node[others])
        self.neighbors = (keys % count).astype(np.int32)
        self.lags = np.full(len(keys), lags.min())
        np.maximum.at(self.lags, links, lags)
        firsts = np.searchsorted(keys // count, np.arange(3 * count + 1))
        self.start, self.rivals = firsts[::3].copy(), firsts[_RIVAL::3].copy()
        self.lengths = np.zeros(count, np.int64)
        np.maximum.at(self.lengths, node[options[:, 0]], options[:, 2])
