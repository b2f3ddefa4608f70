"""Generators of pseudo-Boolean landscapes."""

import sbls
from sbls_plugins.landscapes._mnk import MNK

__all__ = ["MNK"]


@sbls.hookimpl
def sbls_generators() -> list[type[sbls.Generator]]:
    return [MNK]
