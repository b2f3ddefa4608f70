"""Linear programs over bits, integers and choices."""

from sbls._problems.linear.builder import linear_program
from sbls._problems.linear.problem import IntegerProgram

__all__ = ["IntegerProgram", "linear_program"]
