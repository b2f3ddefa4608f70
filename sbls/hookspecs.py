"""The pluggy hooks, one for each role. They run when plugins are found, never in a search.

A plugin is a module named by an entry point in the group ``sbls``. Each hook that it implements
returns component classes::

    @sbls.hookimpl
    def sbls_indicators():
        return [Spacing]

A plugin may state ``SBLS_INTERFACE = 1``. It is refused if that is above ``INTERFACE``. A compiled
plugin carries the version that it was built against: see ``sbls/native/interface.pxd``.
"""

from sbls._triplet.hookspecs import (
    INTERFACE,
    hookimpl,
    sbls_acceptances,
    sbls_algorithms,
    sbls_archives,
    sbls_element_neighborhoods,
    sbls_explorers,
    sbls_generators,
    sbls_indicators,
    sbls_readers,
    sbls_reducers,
    sbls_scalarizers,
    sbls_schedulers,
    sbls_set_neighborhoods,
    sbls_spaces,
    sbls_starts,
)

__all__ = [
    "INTERFACE",
    "hookimpl",
    "sbls_acceptances",
    "sbls_algorithms",
    "sbls_archives",
    "sbls_element_neighborhoods",
    "sbls_explorers",
    "sbls_generators",
    "sbls_indicators",
    "sbls_readers",
    "sbls_reducers",
    "sbls_scalarizers",
    "sbls_schedulers",
    "sbls_set_neighborhoods",
    "sbls_spaces",
    "sbls_starts",
]
