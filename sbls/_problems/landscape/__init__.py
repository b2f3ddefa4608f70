"""Pseudo-Boolean problems: collecting terms, lowering them to ``Terms``, and evaluating those."""

from sbls._problems.landscape.builder import LandscapeBuilder
from sbls._problems.landscape.problem import Landscape

__all__ = ["Landscape", "LandscapeBuilder"]
