"""Pseudo-Boolean problems: collecting terms, lowering them to ``Terms``, and evaluating those."""

from sbls._landscape.builder import LandscapeBuilder
from sbls._landscape.problem import Landscape

__all__ = ["Landscape", "LandscapeBuilder"]
