"""Stating a pseudo-Boolean problem with expressions, as one would compute it with numpy."""

from sbls._problems.model.constraint import Constraint
from sbls._problems.model.expression import Expression
from sbls._problems.model.model import Model

__all__ = ["Constraint", "Expression", "Model"]
