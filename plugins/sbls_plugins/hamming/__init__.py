"""The Hamming ball. Its .pxd files are for explorers that work on its scores."""

import sbls
from sbls_plugins.hamming._hamming_ball import HammingBall

__all__ = ["HammingBall"]


@sbls.hookimpl
def sbls_element_neighborhoods() -> list[type[sbls.ElementNeighborhood]]:
    return [HammingBall]
