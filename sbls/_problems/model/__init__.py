"""Stating a problem with expressions, as one would compute it with numpy."""

from sbls._problems.model import functions
from sbls._problems.model.expression import Constraint, Expression
from sbls._problems.model.model import Model

__all__ = ["Constraint", "Expression", "Model", "functions"]
