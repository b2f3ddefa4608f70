"""Telling one Python function from another without calling it."""

import contextlib
import functools
import hashlib
import marshal
import numbers
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

from sbls._base.compiled import is_compiled
from sbls._triplet.problem import Problem

_DEEPEST = 8
_MOST_ENTRIES = 2**24  # of a larger array, about this many are read
_PLAIN = (numbers.Number, str, bytes, range, np.generic, type(None))
_DATA = (*_PLAIN, np.ndarray, list, tuple, dict, types.FunctionType)


def identify(*values: object) -> str:
    """A digest of functions' code and of the data that they reach, the same in every process."""
    digest = _Digest()
    for value in values:
        inner = value.func if isinstance(value, functools.partial) else value
        digest.add(value, 0, getattr(inner, "__module__", None))
    return digest.hasher.hexdigest()


class _Digest:
    def __init__(self) -> None:
        self.hasher = hashlib.sha256()
        self.seen: dict[int, object] = {}  # holding the objects keeps their ids unique

    def text(self, text: str) -> None:
        self.hasher.update(f"{len(text)}:{text}".encode(errors="backslashreplace"))

    def add(self, value: Any, depth: int, home: object) -> None:
        """``home`` is the module of the user's function. Functions of others count by name."""
        if isinstance(value, _PLAIN):
            self.text(hex(value) if isinstance(value, int) else repr(value))
            return
        self.text(type(value).__name__)
        if depth > _DEEPEST or id(value) in self.seen:
            return
        self.seen[id(value)] = value
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            self.text(f"{value.dtype}{value.shape}")
            if value.size > _MOST_ENTRIES:
                value = value.flat[:: value.size // _MOST_ENTRIES | 1]
            self.hasher.update(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
        elif type(value) in (list, tuple) and set(map(type, value)) <= {int, float, str}:
            self.hasher.update(marshal.dumps(value, 2))  # version 2 ignores which items are shared
        else:
            with contextlib.suppress(Exception):  # an object that can't be read counts by its type
                for part in _parts(value, home):
                    self.add(part, depth + 1, home)


def _parts(value: Any, home: object) -> Iterator[Any]:
    """What an object is made of, as far as it can be read without running the user's code."""
    if isinstance(value, list | tuple):
        yield from value
    elif isinstance(value, dict):
        for item in list(value.items()):
            yield from item
    elif isinstance(value, set | frozenset):
        yield from sorted(repr(item) for item in value if isinstance(item, _PLAIN))
    elif isinstance(value, functools.partial):
        yield from (value.func, value.args, value.keywords)
    elif isinstance(value, types.MethodType):
        yield from (value.__func__, value.__self__)
    elif isinstance(value, types.CodeType):
        yield from (value.co_code, value.co_names, *value.co_consts)
    elif isinstance(value, types.FunctionType) and value.__module__ == home:
        yield from _function_parts(value)
    elif isinstance(value, types.ModuleType | type | types.FunctionType | np.ufunc):
        yield value.__name__
    elif isinstance(value, Problem) and type(value).fingerprint is not Problem.fingerprint:
        yield value.fingerprint()
    elif hasattr(type(value), "to_numpy"):
        yield value.to_numpy()
    elif isinstance(value, np.ndarray):
        yield from value.flat
    elif isinstance(value, types.BuiltinFunctionType):
        yield from (value.__name__, value.__self__)
    else:
        if callable(value):
            yield type(value).__call__
        # Besides data, a library's object holds caches and handles that differ between processes.
        own = type(value).__module__ == home
        attributes = dict(getattr(value, "__dict__", {}))
        if is_compiled(value):  # it is the same function, whatever it has been compiled for so far
            attributes["overloads"] = type(value.overloads)()
        for key, item in attributes.items():
            if own or key == "__wrapped__" or (key[0] != "_" and isinstance(item, _DATA)):
                yield item


def _function_parts(function: types.FunctionType) -> Iterator[Any]:
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # not assigned yet
            yield None
    for name in _names(function.__code__):
        yield function.__globals__.get(name)


def _names(code: types.CodeType) -> Iterator[str]:
    """The globals that some code reads."""
    import dis

    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _names(inner)
