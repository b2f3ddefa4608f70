"""Spaces of solution-sets."""

import sbls
from sbls_plugins.spaces._spaces import (
    Bounded,
    BoundedNonDominated,
    FixedSize,
    NonDominated,
    Unrestricted,
)

__all__ = ["Bounded", "BoundedNonDominated", "FixedSize", "NonDominated", "Unrestricted"]


@sbls.hookimpl
def sbls_spaces() -> list[type[sbls.Space]]:
    return [NonDominated, BoundedNonDominated, Bounded, FixedSize, Unrestricted]
