"""Indexes of non-dominated points."""

import sbls
from sbls_plugins.archives._nd_tree_archive import NDTree
from sbls_plugins.archives._simple_archives import ListArchive, SortedArchive

__all__ = ["ListArchive", "NDTree", "SortedArchive"]


@sbls.hookimpl
def sbls_archives() -> list[type[sbls.Archive]]:
    return [SortedArchive, ListArchive, NDTree]
