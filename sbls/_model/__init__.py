"""Stating a pseudo-Boolean problem with expressions, as one would compute it with numpy."""

from sbls._model.constraint import Constraint
from sbls._model.expression import Expression
from sbls._model.model import Model

__all__ = ["Constraint", "Expression", "Model"]
