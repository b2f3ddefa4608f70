"""The model builder."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.arguments import check_function
from sbls._base.errors import InputError
from sbls._base.parameters import Range, coerce
from sbls._base.types import Array
from sbls._problems.landscape import Landscape, LandscapeBuilder
from sbls._problems.landscape.checks import MAX_TABLE_VARIABLES
from sbls._problems.model import algebra
from sbls._problems.model.constraint import Constraint
from sbls._problems.model.expression import Expression, as_expression
from sbls._problems.model.interop import Shape, constants
from sbls._problems.model.tables import TableStore
from sbls._triplet.domains import MAX_VARIABLES
from sbls._triplet.problem import MAX_OBJECTIVES

Name = str | Iterable[object] | None
_Length = Annotated[int, Range(0, MAX_VARIABLES)]


class Model:
    """A problem over binary variables, stated with expressions.

    Wherever a ``name`` is asked for an array, it is a stem that gets each element's index, or
    a name for each element.
    """

    def __init__(self, name: str = "") -> None:
        self.name: str = coerce("name", name, str)
        self._n = 0
        self._blocks: list[tuple[Shape, str | list[str] | None]] = []
        self._objectives: dict[str, tuple[bool, Expression]] = {}
        self._constraints: list[tuple[Constraint, str | list[str]]] = []
        self._tables = TableStore()

    @property
    def n(self) -> int:
        """The number of variables. A solution holds them in the order in which they were made."""
        return self._n

    def binary(self, shape: int | Sequence[int] = (), name: Name = None) -> Expression:
        """New variables, each 0 or 1: a single one, a vector, or an array of any shape."""
        sizes = coerce("shape", shape, _Length | tuple[_Length, ...])
        sizes = (sizes,) if isinstance(sizes, int) else sizes
        count = math.prod(sizes)
        if self._n + count > MAX_VARIABLES:
            raise InputError(f"a model has at most {MAX_VARIABLES:,} variables")
        self._blocks.append((sizes, _checked(name, count)))
        self._n += count
        literals = 2 * np.arange(self._n - count, self._n, dtype=np.int32)
        return Expression._of_literals(self, literals.reshape(sizes))

    def table(self, variables: Any, values: ArrayLike) -> Expression:
        """The value that a table gives to k variables, from 1 to 16.

        ``values`` has k axes of length 2, one for each variable; or 2**k entries, with the first
        variable as the least significant bit. A matrix of variables gives an element for each row,
        from one table for all or from a table for each.
        """
        literals = self._scope(variables)
        rows, k, table = literals.shape[:-1], literals.shape[-1], constants(values, "the table")
        cube, flat = (2,) * k, (1 << k,)
        if table.shape in (rows + cube, cube):
            axes = range(table.ndim - k, table.ndim)
            table = np.moveaxis(table, axes, axes[::-1]).reshape(table.shape[:-k] + flat)
        elif table.shape not in (rows + flat, flat):
            raise InputError(
                f"a table of {k} variables has the shape {cube} or {flat}, not {table.shape}"
            )
        algebra.check_count(math.prod(rows) << k)
        each = np.broadcast_to(table, rows + flat).reshape(-1, 1 << k)
        stand_ins = self._tables.add(literals.reshape(-1, k), each)
        return Expression(self, rows, algebra.from_literals(stand_ins[:, None]))

    def function(self, variables: Any, function: Callable[..., float]) -> Expression:
        """``function(*bits)`` of k variables, or of each row of them. It is called 2**k times."""
        check_function("function", function)
        k = self._scope(variables).shape[-1]
        values = []
        for bits in itertools.product((0, 1), repeat=k):
            value = constants(function(*bits), f"the function's value at {bits}")
            if value.ndim:
                raise InputError(f"the function must give one number, not shape {value.shape}")
            values.append(value)
        return self.table(variables, np.reshape(values, (2,) * k))

    def _scope(self, variables: Any) -> Array:
        literals = as_expression(self, variables)._literals
        if literals is None:
            raise InputError("a table or function takes variables or their negations, not sums")
        literals = np.atleast_1d(literals)
        if not 1 <= literals.shape[-1] <= MAX_TABLE_VARIABLES:
            raise InputError(
                f"a table or function takes 1 to {MAX_TABLE_VARIABLES} variables, "
                f"not {literals.shape[-1]}"
            )
        return literals

    def maximize(self, expression: Any, name: Name = None) -> None:
        """Add an objective to maximise, or one for each element of an array."""
        self._add_objectives(True, expression, name)

    def minimize(self, expression: Any, name: Name = None) -> None:
        """Add an objective to minimise, or one for each element of an array."""
        self._add_objectives(False, expression, name)

    def _add_objectives(self, maximize: bool, value: Any, name: Name) -> None:
        expression = as_expression(self, value)
        before, count = len(self._objectives), expression.size
        if before + count > MAX_OBJECTIVES:
            raise InputError(
                f"a model has at most {MAX_OBJECTIVES} objectives, and this expression has the "
                f"shape {expression.shape}: is a .sum() missing?"
            )
        labels = _checked(name, count) or [f"f{before + k + 1}" for k in range(count)]
        labels = _spelt_out(labels, expression.shape)
        for label in labels:
            if label in self._objectives or labels.count(label) > 1:
                raise InputError(f"two objectives are named {label!r}")
        elements = expression.ravel() if expression.shape else [expression]
        self._objectives |= {k: (maximize, e) for k, e in zip(labels, elements, strict=True)}

    def add(self, constraint: Any, name: Name = None) -> None:
        """Require a comparison, a logical expression such as ``x | ~y``, or each of a list."""
        if isinstance(constraint, Expression) and constraint._boolean:
            constraint = constraint >= 1
        if isinstance(constraint, Constraint):
            shape = as_expression(self, constraint.expression).shape
            default = f"constraint {len(self._constraints) + 1}"
            self._constraints.append((constraint, _checked(name, math.prod(shape)) or default))
        elif isinstance(constraint, Iterable) and not isinstance(constraint, str | Expression):
            items = list(constraint)
            labels = _checked(name, len(items))
            names = [None] * len(items) if labels is None else _spelt_out(labels, (len(items),))
            for item, label in zip(items, names, strict=True):
                self.add(item, label)
        else:
            raise InputError(
                f"add takes a comparison of variables, such as cost @ x <= 10, not {constraint!r}"
            )

    def build(self) -> Landscape:
        """The problem as it now stands. The model can be extended and built again."""
        if not self._n:
            raise InputError("the model has no variables: make some with binary")
        if not self._objectives:
            raise InputError("the model has no objective: call maximize or minimize")
        builder = LandscapeBuilder(self._n)
        for name, (maximize, expression) in self._objectives.items():
            self._add_terms(builder, builder.objectives([maximize], [name]), expression)
        for constraint, label in self._constraints:
            expression = constraint.expression
            names = _spelt_out(label, expression.shape)
            if not _add_as_clauses(builder, constraint, names):
                bounds = (constraint.lower, constraint.upper)
                lower, upper = (np.broadcast_to(bound, expression.shape) for bound in bounds)
                self._add_terms(builder, builder.constraints(lower, upper, names), expression)
        return builder.build(self.name, self._variable_names())

    def _add_terms(self, builder: LandscapeBuilder, targets: Array, expression: Expression) -> None:
        terms, groups = self._tables.split(expression._terms())
        builder.products(targets[terms.targets], terms.start, terms.literals, terms.values)
        for elements, variables, entries in groups:
            order = np.argsort(elements, kind="stable")
            for part in np.split(order, np.flatnonzero(np.diff(elements[order])) + 1):
                builder.tables(targets[elements[part[0]]], variables[part], entries[part, :, None])

    def _variable_names(self) -> list[str] | None:
        if all(label is None for _, label in self._blocks):
            return None
        names = []
        for number, (shape, label) in enumerate(self._blocks):
            names += _spelt_out(label or f"x{number + 1}", shape)
        return names

    def __repr__(self) -> str:
        return (
            f"<Model: {self._n} variables, {len(self._objectives)} objectives, "
            f"{sum(c.expression.size for c, _ in self._constraints)} constraints>"
        )


def _add_as_clauses(builder: LandscapeBuilder, constraint: Constraint, names: list[str]) -> bool:
    """If it only forbids one product of literals in each element, add it as clauses."""
    expression = constraint.expression
    if not (
        expression._boolean and (constraint.lower == 1).all() and (constraint.upper >= 1).all()
    ):
        return False
    forbidden = algebra.in_order(algebra.tidy((~expression)._terms()))
    single = np.array_equal(forbidden.targets, np.arange(expression.size))
    if not single or (forbidden.values != 1).any():
        return False
    builder.clauses(forbidden.start, forbidden.literals ^ 1, names)
    return True


def _checked(name: Name, count: int) -> str | list[str] | None:
    if name is None or isinstance(name, str):
        return name
    names = [str(item) for item in name] if isinstance(name, Iterable) else None
    if names is None or len(names) != count:
        raise InputError(f"name must be text, or a list of {count} names")
    return names


def _spelt_out(label: str | list[str], shape: Shape) -> list[str]:
    if not isinstance(label, str):
        return label
    indices = itertools.product(*(map(str, range(size)) for size in shape))
    return [f"{label}[{','.join(index)}]" for index in indices] if shape else [label]
