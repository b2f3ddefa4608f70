"""Problems given as a Python function."""

from sbls._problems.black_box.problem import BlackBox

__all__ = ["BlackBox"]
