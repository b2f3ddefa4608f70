"""The Hamming ball. Its .pxd files are for explorers that work on its scores."""

import sbls
from sbls_plugins.hamming._enumeration import Enumeration
from sbls_plugins.hamming._hamming_ball import HammingBall

__all__ = ["Enumeration", "HammingBall"]


@sbls.hookimpl
def sbls_element_neighborhoods() -> list[type[sbls.ElementNeighborhood]]:
    return [HammingBall]


@sbls.hookimpl
def sbls_set_neighborhoods() -> list[type[sbls.SetNeighborhood]]:
    return [Enumeration]
