"""What all components share: checked, immutable, picklable parameters."""

import copy
import functools
import inspect
import typing
from typing import TYPE_CHECKING, Any, ClassVar, Self, dataclass_transform

import numpy as np

from sbls._base.errors import IncompatibleError, InputError, unknown
from sbls._base.parameters import coerce
from sbls._triplet.registry import resolve

if TYPE_CHECKING:
    from sbls._triplet.problem import Problem
    from sbls._triplet.run import Run


class _Bound:
    """Declares ``run`` without making it a parameter."""

    if TYPE_CHECKING:
        run: Run


@dataclass_transform(kw_only_default=True)
class Component(_Bound):
    """An immutable configuration that plays one role.

    A subclass sets ``name`` and declares its parameters as annotated class attributes, as a
    dataclass does. Values are checked against the annotations. A parameter annotated with a role
    takes a component, its name, or a dictionary with its ``name`` and parameters.

    There are three lifetimes: the component; the tables that ``bind`` builds for a problem, which
    all workers share; and the object that ``start`` returns, which belongs to one run.
    """

    role: ClassVar[str] = ""
    name: ClassVar[str] = ""

    def __init__(self, **parameters: Any) -> None:
        kind: type = type(self)
        declared = _declared(kind)
        for key in declared.keys() & _reserved(kind):
            if not callable(parameters.get(key, declared[key].default)):
                raise InputError(
                    f"{kind.__name__}: the parameter {key!r} hides the {key} that every "
                    f"{self.role or 'component'} has: give the parameter another name"
                )
        for key in parameters.keys() - declared.keys():
            raise InputError(f"{self.label()}: {unknown('parameter', key, declared)}")
        for key, parameter in declared.items():
            value = parameters.get(key, parameter.default)
            if value is parameter.empty:
                raise InputError(f"{self.label()}: the parameter {key!r} is required")
            vars(self)[key] = coerce(f"{self.label()}: {key}", value, parameter.annotation)
        self.validate()

    @classmethod
    def label(cls) -> str:
        """The name to use in messages."""
        return cls.name or cls.__name__

    @classmethod
    def parameters(cls) -> dict[str, inspect.Parameter]:
        """The declared parameters, with their annotations and defaults."""
        kind: type = cls
        return _declared(kind)

    def validate(self) -> None:
        """Raise InputError if the parameters contradict each other."""

    def suits(self, problem: "Problem") -> float:
        """How good a default this is for ``problem``: the highest is chosen, and 0 never.

        Element neighborhoods and algorithms are chosen in this way. Bundled ones stay below 100.
        """
        return 0

    def bind(self, problem: "Problem") -> Any:
        """Check that this can work on ``problem``, and build its read-only tables, if any.

        It is called once for a search. ``run.tables(self)`` returns the result.
        """
        return None

    def start(self, run: "Run") -> Any:
        """The object that plays the role in ``run``: a native kernel, or a Python object.

        The default is a copy of the component with ``self.run`` set and ``setup`` called.
        """
        player = copy.copy(self)
        player.run = run
        player.setup()
        return player

    def setup(self) -> None:
        """Create the state of one run. Numbers and arrays set on ``self`` are checkpointed."""

    def refuse(self, reason: str) -> IncompatibleError:
        """The error for ``bind`` to raise. ``reason`` says what is wrong and what would work."""
        return IncompatibleError(f"{self.label()}: {reason}")

    def replace(self, **changes: Any) -> Self:
        """A copy with some parameters changed."""
        return type(self)(**self._values() | changes)

    def describe(self) -> dict[str, Any]:
        """The name and parameters as plain data, which is taken wherever a component is."""
        return {"name": self.label()} | {key: _plain(item) for key, item in self._values().items()}

    @classmethod
    def _named(cls, choice: object) -> Self:
        """What a name or a description stands for, in a parameter annotated with ``cls``."""
        return resolve(choice, cls)

    @classmethod
    def _defaults(cls) -> dict[str, Any]:
        """The defaults of the parameters that have one, as ``describe`` would give them."""
        return {
            key: _plain(coerce(key, parameter.default, parameter.annotation))
            for key, parameter in cls.parameters().items()
            if parameter.default is not parameter.empty
        }

    def _values(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.parameters()}

    def __setattr__(self, key: str, value: object) -> None:
        if key in vars(self) and key in self.parameters():
            raise AttributeError(f"{self.label()} is immutable: use replace({key}=...)")
        super().__setattr__(key, value)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Component) or type(other) is not type(self):
            return NotImplemented
        return _plain(vars(self)) == _plain(vars(other))  # type: ignore[no-any-return]

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        inside = ", ".join(f"{key}={value!r}" for key, value in self._values().items())
        return f"{type(self).__name__}({inside})"


@functools.cache
def _declared(cls: type[Component]) -> dict[str, inspect.Parameter]:
    return {
        key: inspect.Parameter(
            key,
            inspect.Parameter.KEYWORD_ONLY,
            default=getattr(cls, key, inspect.Parameter.empty),
            annotation=hint,
        )
        for key, hint in typing.get_type_hints(cls, include_extras=True).items()
        if ClassVar not in (hint, typing.get_origin(hint)) and not key.startswith("_")
    }


@functools.cache
def _reserved(cls: type[Component]) -> set[str]:
    """What sbls calls on a component of this role. It never calls ``replace`` or ``refuse``."""
    bases = [base for base in cls.__mro__ if vars(base).get("role") or base is Component]
    methods = {key for base in bases for key in vars(base) if callable(getattr(base, key))}
    return (methods | {"run"}) - {"replace", "refuse"}


def _plain(value: Any) -> Any:
    if isinstance(value, Component):
        return value.describe()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple | list) else value
