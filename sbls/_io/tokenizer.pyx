"""Splitting text into numbers and keywords, each with its line."""

from cpython.conversion cimport PyOS_string_to_double
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport NAN, isfinite
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.string cimport memchr

import numpy as np

cdef enum:
    MAX_WORDS = 32

cdef double[23] POWERS = [float(10**k) for k in range(23)]


cdef inline bint _blank(uint8_t c) noexcept:
    return c == c' ' or c == c'\t' or c == c'\v' or c == c'\f'


cdef inline bint _digit(uint8_t c) noexcept:
    return c'0' <= c <= c'9'


cdef inline bint _letter(uint8_t c) noexcept:
    return c'a' <= (c | 32) <= c'z'


cdef inline const uint8_t* _number(const uint8_t* at, double* value) except? NULL:
    """Parse a number, correctly rounded. Returns its end, or NULL if there is none."""
    cdef const uint8_t* start = at
    cdef uint64_t mantissa = 0
    cdef Py_ssize_t digits = 0, places = 0
    cdef char* end
    if at[0] == c'-' or at[0] == c'+':
        at += 1
    while _digit(at[0]):
        mantissa = 10 * mantissa + (at[0] - c'0')
        digits += 1
        at += 1
    if at[0] == c'.':
        at += 1
        while _digit(at[0]):
            mantissa = 10 * mantissa + (at[0] - c'0')
            places += 1
            at += 1
    digits += places
    if digits == 0 or digits > 400:
        return NULL
    if digits > 15 or (at[0] | 32) == c'e':
        value[0] = PyOS_string_to_double(<const char*>start, &end, NULL)
        return <const uint8_t*>end if isfinite(value[0]) else NULL
    value[0] = <double>mantissa / POWERS[places] if places else <double>mantissa
    if start[0] == c'-':
        value[0] = -value[0]
    return at


cdef inline const uint8_t* _keyword(const uint8_t* at, const uint8_t* word, double* value) noexcept:
    """Match a lower-case keyword, in which # stands for digits. Returns its end, or NULL."""
    value[0] = NAN
    while word[0]:
        if word[0] == c'#':
            if not _digit(at[0]):
                return NULL
            value[0] = 0
            while _digit(at[0]):
                value[0] = 10 * value[0] + (at[0] - c'0')
                at += 1
        elif word[0] == (at[0] | 32 if _letter(at[0]) else at[0]):
            at += 1
        else:
            return NULL
        word += 1
    return at


def tokenize(bytes data not None, bytes comments not None, tuple words not None, Py_ssize_t after):
    """The values, kinds and lines of the tokens below line ``after``, and where it failed, or -1.

    Kind 0 is a number, and kind k is ``words[k - 1]``. A line that starts with one of the
    characters in ``comments`` is skipped.
    """
    if len(words) > MAX_WORDS or len(data) >= 2**31 - 1:
        raise ValueError("too many words, or too much text")
    cdef const uint8_t* keywords[MAX_WORDS]
    cdef uint8_t[256] is_comment = [0] * 256, ends_token = [0] * 256
    cdef int kind, kinds_known = len(words)
    for kind in range(kinds_known):
        if not <bytes?>words[kind]:
            raise ValueError("a word is empty")
        keywords[kind] = <bytes>words[kind]
        ends_token[keywords[kind][0]] = not _letter(keywords[kind][0])
    for kind in b" \t\v\f\n":
        ends_token[kind] = True
    for kind in comments:
        is_comment[kind & 255] = True

    # Bytes end in a NUL, which no rule steps over.
    cdef const uint8_t* start = data
    cdef const uint8_t* stop = start + len(data)
    cdef const uint8_t* at = start
    cdef const uint8_t* end
    cdef Py_ssize_t count = 0, failure = -1
    cdef Py_ssize_t room = min(len(data) // 2 + 1, 1 << 26)  # what stays unused is never touched
    cdef int32_t line = 1
    cdef bint fresh = True
    cdef double value = 0
    arrays = np.empty(room), np.empty(room, np.uint8), np.empty(room, np.int32)
    cdef double[::1] values = arrays[0]
    cdef uint8_t[::1] kinds = arrays[1]
    cdef int32_t[::1] lines = arrays[2]
    while at < stop:
        if _blank(at[0]):
            at += 1
            continue
        if at[0] == c'\n':
            at += 1
            line += 1
            fresh = True
            continue
        if fresh and (line <= after or is_comment[at[0]]):
            at = <const uint8_t*>memchr(at, c'\n', stop - at)
            if at == NULL:
                break
            continue
        fresh = False
        kind = 0
        end = _number(at, &value)
        while end == NULL and kind < kinds_known:
            end = _keyword(at, keywords[kind], &value)
            kind += 1
        if end != NULL and end < stop and not ends_token[end[0]]:
            if kind == 0 or _letter((end - 1)[0]) or _digit((end - 1)[0]):
                end = NULL
        if end == NULL:
            failure = at - start
            break
        if count & 0xFFFFF == 0:
            PyErr_CheckSignals()
        if count == room:
            room += min(room, 1 << 23)
            values, kinds, lines = None, None, None
            for array in arrays:
                array.resize(room, refcheck=False)
            values, kinds, lines = arrays
        values[count], kinds[count], lines[count] = value, kind, line
        count += 1
        at = end
    return arrays[0][:count], arrays[1][:count], arrays[2][:count], failure
