"""The model builder."""

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.arguments import check_function
from sbls._base.errors import InputError
from sbls._base.parameters import Range, coerce
from sbls._base.types import Array
from sbls._problems.landscape.checks import MAX_TABLE_VARIABLES
from sbls._problems.model.expression import Expression, as_expression, constant
from sbls._problems.model.lowering.building import build
from sbls._problems.model.lowering.requirements import Requirement, required
from sbls._problems.model.names import Name, checked, spelt_out
from sbls._problems.model.notebook import as_html
from sbls._problems.model.operands import Shape, check_size, is_sparse, numbers
from sbls._problems.model.protocols import has_expression
from sbls._problems.model.step import BIT, REAL, WHOLE, trace
from sbls._problems.model.variables import INT32, Kind, VariableStore
from sbls._triplet.domains import MAX_VARIABLES
from sbls._triplet.problem import MAX_OBJECTIVES, Problem

_Length = Annotated[int, Range(0, MAX_VARIABLES)]


class Model:
    """A problem over bits, integers, choices and permutations, stated with expressions.

    Wherever a ``name`` is asked for an array, it is a stem that gets each element's index, or
    a name for each element.
    """

    def __init__(self, name: str = "") -> None:
        self.name: str = coerce("name", name, str)
        self._store = VariableStore()
        self._objectives: dict[str, tuple[bool, Expression]] = {}
        self._requirements: list[Requirement] = []

    @property
    def n(self) -> int:
        """The number of variables. A solution holds them in the order in which they were made."""
        return self._store.n

    def binary(self, shape: int | Sequence[int] = (), name: Name = None) -> Expression:
        """New variables, each 0 or 1: a single one, a vector, or an array of any shape."""
        return self._variables("bit", _shape(shape), 0, 1, name)

    def integer(
        self, shape: int | Sequence[int], low: ArrayLike, high: ArrayLike, name: Name = None
    ) -> Expression:
        """New whole numbers from ``low`` to ``high``, both included.

        The bounds are numbers or arrays. In a linear model they may be infinite.
        """
        sizes = _shape(shape)
        least, most = np.ceil(_bound(low, sizes, "low")), np.floor(_bound(high, sizes, "high"))
        for place in np.flatnonzero((least > most) | (least == np.inf) | (most == -np.inf)):
            at = f" at {list(map(int, np.unravel_index(place, sizes)))}" if sizes else ""
            raise InputError(f"there is no whole number from low to high{at}")
        return self._variables("integer", sizes, least, most, name)

    def choice(
        self, shape: int | Sequence[int], options: int | Iterable[Hashable], name: Name = None
    ) -> Expression:
        """New choices among ``options``, a count or a list of labels. A value is an index from 0.

        Unlike integers, the options have no order that the search would follow.
        """
        labels = None
        if isinstance(options, Iterable) and not isinstance(options, str):
            labels = tuple(
                each.item() if isinstance(each, np.generic) else each for each in options
            )
            if not all(isinstance(each, Hashable) for each in labels) or len({*labels}) < len(
                labels
            ):
                raise InputError("options must be a count, or labels that are all different")
            options = len(labels)
        count = coerce("options", options, Annotated[int, Range(1, INT32.max)])
        return self._variables("choice", _shape(shape), 0, count - 1, name, labels)

    def permutation(self, size: int, name: Name = None) -> Expression:
        """A new vector that holds each of 0 to ``size`` - 1 once."""
        size = coerce("size", size, Annotated[int, Range(1, MAX_VARIABLES)])
        return self._variables("permutation", (size,), 0, size - 1, name)

    def _variables(
        self,
        kind: Kind,
        shape: Shape,
        low: Any,
        high: Any,
        name: Name,
        options: tuple[Hashable, ...] | None = None,
    ) -> Expression:
        places = self._store.add(kind, shape, low, high, checked(name, math.prod(shape)), options)
        return Expression(
            self._store, shape, BIT if kind == "bit" else WHOLE, "variables", (), places
        )

    def constant(self, array: Any) -> Expression:
        """A copy of an array of numbers that expressions can index: ``cost[c, np.arange(n)]``."""
        if is_sparse(array):
            check_size(math.prod(array.shape))
            array = array.toarray()
        if has_expression(array):
            return as_expression(self._store, array)
        return constant(self._store, numbers(array, "the constant", infinite=True))

    def table(self, variables: Any, values: ArrayLike) -> Expression:
        """The value that a table gives to k bits, from 1 to 16.

        ``values`` has k axes of length 2, one for each variable; or 2**k entries, with the first
        variable as the least significant bit. A matrix of variables gives an element for each row,
        from one table for all or from a table for each.
        """
        scope = self._scope(variables)
        rows, k = scope.shape[:-1], scope.shape[-1]
        table, cube, flat = numbers(values, "the table").astype(np.float64), (2,) * k, (1 << k,)
        if table.shape in (rows + cube, cube):
            axes = range(table.ndim - k, table.ndim)
            table = np.moveaxis(table, axes, axes[::-1]).reshape(table.shape[:-k] + flat)
        elif table.shape not in (rows + flat, flat):
            raise InputError(
                f"a table of {k} variables has the shape {cube} or {flat}, not {table.shape}"
            )
        kind = WHOLE if (table == np.rint(table)).all() else REAL
        return Expression(self._store, rows, kind, "table", (scope,), table)

    def function(self, variables: Any, function: Callable[..., float]) -> Expression:
        """``function(*bits)`` of k bits, or of each row of them. It is called 2**k times."""
        check_function("function", function)
        k = self._scope(variables).shape[-1]
        values = []
        for bits in itertools.product((0, 1), repeat=k):
            value = numbers(function(*bits), f"the function's value at {bits}")
            if value.ndim:
                raise InputError(f"the function must give one number, not shape {value.shape}")
            values.append(value)
        return self.table(variables, np.reshape(values, (2,) * k))

    def _scope(self, variables: Any) -> Expression:
        scope = as_expression(self._store, variables)
        if any(
            step._kind > BIT or step._operation not in ("variables", "not", "pick", "join")
            for step in trace([scope])[0]
        ):
            raise InputError(
                "a table or function takes bits or their negations, not sums: for other indices "
                "write model.constant(values)[a, b]"
            )
        scope = scope if scope.shape else scope[None]
        if not 1 <= scope.shape[-1] <= MAX_TABLE_VARIABLES:
            raise InputError(
                f"a table or function takes 1 to {MAX_TABLE_VARIABLES} variables, "
                f"not {scope.shape[-1]}"
            )
        return scope

    def maximize(self, expression: Any, name: Name = None) -> None:
        """Add an objective to maximise, or one for each element of an array."""
        self._add_objectives(True, expression, name)

    def minimize(self, expression: Any, name: Name = None) -> None:
        """Add an objective to minimise, or one for each element of an array."""
        self._add_objectives(False, expression, name)

    def _add_objectives(self, maximize: bool, value: Any, name: Name) -> None:
        expression = as_expression(self._store, value)
        before, count = len(self._objectives), expression.size
        if before + count > MAX_OBJECTIVES:
            raise InputError(
                f"a model has at most {MAX_OBJECTIVES} objectives, and this expression has the "
                f"shape {expression.shape}: is a .sum() missing?"
            )
        labels = checked(name, count) or [f"f{before + k + 1}" for k in range(count)]
        labels = spelt_out(labels, expression.shape)
        for label in labels:
            if label in self._objectives or labels.count(label) > 1:
                raise InputError(f"two objectives are named {label!r}")
        elements = expression.ravel() if expression.shape else [expression]
        self._objectives |= {k: (maximize, e) for k, e in zip(labels, elements, strict=True)}

    def add(self, constraint: Any, name: Name = None) -> None:
        """Require a comparison, a logical expression such as ``x | ~y``, or each of a list."""
        if isinstance(constraint, bool | np.bool_):  # as sum(x[i] for i in []) <= 5 gives
            constraint = self.constant(constraint)
        if isinstance(constraint, Expression) and constraint._kind <= BIT:
            constraint = as_expression(self._store, constraint)
            label = checked(name, constraint.size) or f"constraint {len(self._requirements) + 1}"
            if constraint._is_constant and not np.all(constraint._payload):
                raise InputError(
                    f"{label!r:.200} has no variables and is False, so it can never hold: is it a "
                    "sum over nothing?"
                )
            self._requirements.append(required(constraint, label))
        elif isinstance(constraint, Iterable) and not isinstance(constraint, str | Expression):
            items = list(constraint)
            labels = checked(name, len(items))
            names = [None] * len(items) if labels is None else spelt_out(labels, (len(items),))
            for item, own in zip(items, names, strict=True):
                self.add(item, own)
        else:
            raise InputError(
                f"add takes a comparison of variables, such as cost @ x <= 10, not {constraint!r}"
            )

    def build(self) -> Problem:
        """The problem as it now stands. The model can be extended and built again.

        It is a ``Landscape`` if it is made of small terms over bits. If it is linear, it has a
        linear view.
        """
        if not self.n:
            raise InputError(
                "the model has no variables: make some with binary, integer, choice or permutation"
            )
        if not self._objectives:
            raise InputError("the model has no objective: call maximize or minimize")
        objectives = [(name, *objective) for name, objective in self._objectives.items()]
        varying = [r for r in self._requirements if not r.expression._is_constant]
        return build(self.name, objectives, varying)

    def __repr__(self) -> str:
        return (
            f"<Model: {self.n} variables, {len(self._objectives)} objectives, "
            f"{sum(each.expression.size for each in self._requirements)} constraints>"
        )

    def _repr_html_(self) -> str:
        directions = [(name, maximize) for name, (maximize, _) in self._objectives.items()]
        return as_html(self.name, self._store, directions, self._requirements)


def _shape(shape: Any) -> Shape:
    sizes = coerce("shape", shape, _Length | tuple[_Length, ...])
    sizes = (sizes,) if isinstance(sizes, int) else sizes
    if math.prod(sizes) > MAX_VARIABLES:
        raise InputError(f"a model has at most {MAX_VARIABLES:,} variables")
    return sizes


def _bound(bound: ArrayLike, shape: Shape, label: str) -> Array:
    """A bound for each of an array of integers, as a vector."""
    values = numbers(bound, label, infinite=True).astype(np.float64)
    if (np.isfinite(values) & ((values < INT32.min) | (values > INT32.max))).any():
        raise InputError(f"{label} must be from -2**31 to 2**31 - 1, or infinite")
    try:
        return np.broadcast_to(values, shape).ravel()
    except ValueError:
        raise InputError(f"{label} has the shape {values.shape}, not {shape}") from None
