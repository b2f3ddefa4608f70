# mypy: ignore-errors
# ruff: noqa: RUF005 (numba joins tuples only by +)
"""C entry points to users' numba functions.

Each returns how many numbers it wrote to ``out``, which has ``room`` for so many, or one of the
codes in ``compiled``. An exception can't cross into C, so the caller repeats such a call from
Python to see it. Where numba can't compile an entry point there is none, and Python calls.
"""

import functools

import numba
import numpy as np
from numba import types
from numba.core.errors import NumbaError
from numba.core.registry import cpu_target
from numba.extending import intrinsic, overload

from sbls._base.compiled import NOTHING, RAISED, UNFIT

_SIGNATURE = types.int64(types.voidptr, types.int64, types.CPointer(types.float64), types.int64)
_KEPT = 64  # entry points that stay compiled, so that a second search starts at once


def _entry_point(body):
    try:
        return numba.cfunc(_SIGNATURE)(body)
    except (NumbaError, TypeError):
        return None


@functools.lru_cache(_KEPT)
def on_solutions(function, n, record, labels, batch):
    """``entry(rows, count, out, room)``, for ``count`` rows of ``n`` int64 values.

    With a ``record`` dtype, the function is given each row as such a record. ``labels`` has, for
    each stretch of labelled choices, its start, its end and the 64 bits of each label, which
    replace the values in ``rows``.
    """
    dtype = np.dtype(np.int64) if record is None else record
    shape = (n,) if record is None else ()
    relabel = _relabeller(n, labels) if labels else _leave

    def one(rows, count, out, room):
        relabel(rows, 1)
        try:
            return _write(function(numba.carray(rows, (1,) + shape, dtype)[0]), out, 0, room)
        except Exception:
            return RAISED

    def many(rows, count, out, room):
        relabel(rows, count)
        try:
            answer = function(numba.carray(rows, (count,) + shape, dtype))
            return _write(answer, out, 0, room) if answer.shape[0] == count else UNFIT
        except Exception:
            return RAISED

    return _entry_point(many if batch else one)


def _relabeller(n, labels):
    table = np.concatenate([bits for _, _, bits in labels])
    firsts = np.cumsum([0] + [len(bits) for _, _, bits in labels])
    starts, stops, _ = zip(*labels, strict=True)

    @numba.njit
    def relabel(rows, count):
        for row in numba.carray(rows, (count, n), np.int64):
            for part in range(len(starts)):
                for i in range(starts[part], stops[part]):
                    row[i] = table[firsts[part] + row[i]]

    return relabel


@numba.njit(inline="always")
def _leave(rows, count):
    pass


@functools.lru_cache(_KEPT)
def on_moves(function, kind):
    """``entry(place, move, out, room)``, where ``place`` holds the other arguments.

    With no room, what the function returns is ignored.
    """

    @intrinsic
    def fetch(typing_context, address):
        def generate(context, builder, signature, arguments):
            pointer = builder.bitcast(arguments[0], context.get_value_type(kind).as_pointer())
            return builder.load(pointer, align=8)

        return kind(address), generate

    def entry(place, move, out, room):
        try:
            answer = function(*(fetch(place) + (move,)))
            return _write(answer, out, 0, room) if room else 0
        except Exception:
            return RAISED

    return _entry_point(entry)


def place(arguments):
    """The numba type of a tuple, and a block of memory that refers to its arrays.

    It is None unless that is made of arrays, numbers and tuples. The caller keeps them alive.
    """
    try:
        kind = numba.typeof(arguments)
    except ValueError:
        return None
    if (size := _size(kind)) is None:
        return None
    block = np.zeros(size // 8 + 1, np.int64)
    _keep(arguments, block.ctypes.data)
    return kind, block


@functools.lru_cache(_KEPT)
def _size(kind):
    context = cpu_target.target_context
    return context.get_abi_sizeof(context.get_value_type(kind)) if _is_plain(kind) else None


def _is_plain(kind):
    if isinstance(kind, types.BaseTuple):
        return all(map(_is_plain, kind))
    return isinstance(kind, types.Array | types.Number | types.Boolean | types.NoneType)


@numba.njit
def _keep(value, address):
    _store(value, address)


@intrinsic
def _store(typing_context, value, address):
    def generate(context, builder, signature, arguments):
        pointer = builder.inttoptr(arguments[1], context.get_value_type(value).as_pointer())
        builder.store(_borrowed(context, builder, value, arguments[0]), pointer, align=8)
        return context.get_dummy_value()

    return types.none(value, address), generate


def _borrowed(context, builder, kind, value):
    """The value with arrays that own nothing, so that no call spends time on reference counts."""
    if isinstance(kind, types.BaseTuple):
        items = [
            _borrowed(context, builder, item, builder.extract_value(value, index))
            for index, item in enumerate(kind)
        ]
        return context.make_tuple(builder, kind, items)
    if not isinstance(kind, types.Array):
        return value
    array = context.make_array(kind)(context, builder, value)
    array.meminfo, array.parent = array.meminfo.type(None), array.parent.type(None)
    return array._getvalue()


def _write(answer, out, at, room):
    """Write the numbers of an answer from ``out[at]`` on. Returns where they end, or a code."""
    raise NotImplementedError


@overload(_write)
def _write_by_type(answer, out, at, room):
    if isinstance(answer, types.NoneType):
        return lambda answer, out, at, room: NOTHING
    if isinstance(answer, types.Optional):
        return _write_optional
    if isinstance(answer, types.Integer | types.Float | types.Boolean):
        return _write_number
    if isinstance(answer, types.Array):
        return _write_array
    if isinstance(answer, types.UniTuple | types.List):
        return _write_items
    if isinstance(answer, types.BaseTuple):
        return _write_tuple if len(answer) else lambda answer, out, at, room: at
    return None


@intrinsic
def _present(typing_context, value):
    def generate(context, builder, signature, arguments):
        inner = context.cast(builder, arguments[0], value, value.type)
        context.nrt.incref(builder, value.type, inner)
        return inner

    return value.type(value), generate


def _write_optional(answer, out, at, room):
    return NOTHING if answer is None else _write(_present(answer), out, at, room)


def _write_number(answer, out, at, room):
    if at < 0 or at >= room:
        return at if at < 0 else UNFIT
    out[at] = answer
    return at + 1


def _write_array(answer, out, at, room):
    for item in answer.flat:
        at = _write(item, out, at, room)
    return at


def _write_items(answer, out, at, room):
    for item in answer:
        at = _write(item, out, at, room)
    return at


def _write_tuple(answer, out, at, room):
    return _write(answer[1:], out, _write(answer[0], out, at, room), room)
