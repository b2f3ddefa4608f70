"""Splitting a file with names in it into tokens.

Equal tokens are one word, found through a hash table with linear probing. So a parser compares
and looks up whole numbers, and only the names that are kept ever become strings.
"""

from cpython.conversion cimport PyOS_string_to_double
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memchr, memcmp, strchr, strstr

import numpy as np

cpdef enum:  # dialects
    FREE_MPS = 0
    FIXED_MPS = 1
    CPLEX = 2
    LP_SOLVE = 3

cpdef enum:  # kinds of word; those of keywords follow
    NAME = 0
    NUMBER = 1
    REMARK = 2  # a name that starts with $ or *, as does a comment at the end of an MPS line

cdef enum:
    LONGEST_KEYWORD = 16
    LONGEST_INDEX = 255  # of the part of a name that is in brackets

INFINITIES = {sign + word for sign in (b"", b"+", b"-") for word in (b"inf", b"infinity")}

# For each dialect, the characters that end a name.
cdef uint8_t[4][256] ENDS
for _dialect, _marks in enumerate((b"", b"", b"+-<>=:*^\\", b"+-<>=:*;,")):
    for _mark in _marks + b" \t\v\f\n\0":
        ENDS[_dialect][_mark] = True


cdef inline bint _blank(uint8_t c) noexcept:
    return c == c' ' or c == c'\t' or c == c'\v' or c == c'\f'


cdef inline const uint8_t* _digits(const uint8_t* at) noexcept:
    while c'0' <= at[0] <= c'9':
        at += 1
    return at


cdef inline const uint8_t* _number(const uint8_t* start, bint fortran) noexcept:
    """The end of the unsigned number at ``start``, which is ``start`` if there is none."""
    cdef const uint8_t* at = _digits(start)
    cdef const uint8_t* power
    if at[0] == c'.' and (at > start or _digits(at + 1) > at + 1):
        at = _digits(at + 1)
    if at > start and ((at[0] | 32) == c'e' or (fortran and (at[0] | 32) == c'd')):
        power = at + 1 + (at[1] == c'+' or at[1] == c'-')
        if _digits(power) > power:
            return _digits(power)
    return at


cdef inline const uint8_t* _field(const uint8_t* at, Py_ssize_t column, bint fixed) noexcept:
    """The end of an MPS field. In the fixed format, a name goes on to the end of its columns."""
    cdef const uint8_t* end = at
    cdef Py_ssize_t last = 0
    while not ENDS[FREE_MPS][end[0]]:
        end += 1
    if fixed and column >= 4:
        last = 12 if column < 12 else 22 if column < 22 else 47 if 39 <= column < 47 else 0
    while column < last and at[0] and at[0] != c'\n':
        if at >= end and not _blank(at[0]):
            end = at + 1
        at += 1
        column += 1
    return end


cdef inline const uint8_t* _label(const uint8_t* at) noexcept:
    """The end of a row's name, if a colon follows it at once; it may hold signs. Or NULL."""
    while not ENDS[FREE_MPS][at[0]] and strchr(b"<>=:\\;", at[0]) == NULL:
        at += 1
    return at if at[0] == c':' else NULL


cdef inline const uint8_t* _symbol(const uint8_t* start, int dialect) noexcept:
    """The end of an LP token: an operator, a number, or a name such as x[a-b,2]."""
    cdef const uint8_t* at = _number(start, False)
    cdef const uint8_t* ahead
    if at > start:
        return at
    if at[0] == c'<' or at[0] == c'>':
        return at + 1 + (at[1] == c'=')
    if at[0] == c'=':
        return at + 1 + (at[1] == c'=' or at[1] == c'<' or at[1] == c'>')
    if ENDS[dialect][at[0]] or at[0] == c'[':
        return at + 1
    while not ENDS[dialect][at[0]]:
        if at[0] == c'[' or at[0] == c'(':
            ahead = at + 1
            while not ENDS[FREE_MPS][ahead[0]] and ahead - at < LONGEST_INDEX:
                if ahead[0] == (c']' if at[0] == c'[' else c')'):
                    at = ahead
                    break
                ahead += 1
        elif dialect == LP_SOLVE and at > start and _comment(at, False, dialect):
            break
        at += 1
    return at


cdef inline bint _comment(const uint8_t* at, bint margin, int dialect) noexcept:
    if dialect == CPLEX:
        return at[0] == c'\\'
    if dialect == LP_SOLVE:
        return at[0] == c'/' and (at[1] == c'/' or at[1] == c'*')
    return at[0] == c'*' and (margin or ENDS[FREE_MPS][at[1]])


cdef class Tokens:
    """The tokens of ``data`` outside comments. ``keywords`` gives the kind of lower-case words."""

    cdef readonly object ids      # for each token, the number of its word
    cdef readonly object lines    # for each token, its line
    cdef readonly object margins  # for each token, whether it starts in the first column
    cdef readonly object kinds    # for each word: NAME, NUMBER, REMARK or a keyword's kind
    cdef readonly object values   # for each word, the number that it is, or NaN
    cdef bytes data
    cdef Py_ssize_t count         # of tokens so far
    cdef Py_ssize_t distinct      # words so far
    cdef int32_t[:, ::1] found    # for each token: its word, and twice its line plus its margin
    cdef int32_t[:, ::1] words    # for each word: its start in the data, its size and its hash
    cdef int32_t[::1] slots       # a hash table of words, at most half full; -1 is empty

    def __cinit__(self, bytes data not None, int dialect, dict keywords not None):
        if not FREE_MPS <= dialect <= LP_SOLVE or len(data) > 2**30:
            raise ValueError("an unknown dialect, or too much text")
        self.data = data
        self.found = np.empty((len(data) // 4 + 16, 2), np.int32)
        self.words = np.empty((0, 3), np.int32)
        self.grow_table()
        self.split(dialect)
        found = np.asarray(self.found)[:self.count]
        self.ids = found[:, 0].copy()
        self.lines = (found[:, 1].view(np.uint32) >> 1).view(np.int32)
        self.margins = (found[:, 1] & 1).astype(bool)
        self.found, self.slots = None, None
        self.classify(keywords)

    def names(self, ids):
        """The text of these words."""
        cdef const int32_t[:, ::1] spans = np.asarray(self.words)[:self.distinct][ids]
        cdef const char* data = self.data
        cdef Py_ssize_t k
        return [
            data[spans[k, 0]:spans[k, 0] + spans[k, 1]].decode("utf-8", "replace")
            for k in range(len(spans))
        ]

    def name(self, position):
        """The text of one token."""
        return self.names([self.ids[position]])[0]

    cdef int split(self, int dialect) except -1:
        # Bytes end in a NUL, which no rule steps over.
        cdef const uint8_t* at = self.data
        cdef const uint8_t* stop = at + len(self.data)
        cdef const uint8_t* margin = at
        cdef const uint8_t* end
        cdef uint32_t line = 1
        cdef bint fresh = True
        while at < stop:
            if at[0] == c'\n':
                at += 1
                line, margin, fresh = line + 1, at, True
            elif _blank(at[0]) or not at[0]:
                at += 1
            elif (fresh or dialect >= CPLEX) and _comment(at, at == margin, dialect):
                if dialect == LP_SOLVE and at[1] == c'*':
                    end = <const uint8_t*>strstr(<const char*>at + 2, b"*/")
                    end = stop if end == NULL else end + 2
                else:
                    end = <const uint8_t*>memchr(at, c'\n', stop - at)
                    end = stop if end == NULL else end
                while at < end:
                    line += at[0] == c'\n'
                    at += 1
            else:
                if dialect < CPLEX:
                    end = _field(at, at - margin, dialect == FIXED_MPS and _blank(margin[0]))
                else:
                    end = _label(at) if fresh else NULL
                    if end == NULL or end == at:
                        end = _symbol(at, dialect)
                self.add(at, end, <int32_t>(2 * line + (at == margin)))
                at, fresh = end, False
        return 0

    cdef int add(self, const uint8_t* start, const uint8_t* end, int32_t line) except -1:
        cdef const uint8_t* data = self.data
        cdef int32_t size = end - start, word, k
        cdef uint32_t code = 2166136261U  # Fowler, Noll and Vo's hash
        for k in range(size):
            code = (code ^ start[k]) * 16777619U
        code ^= code >> 15
        cdef Py_ssize_t mask = self.slots.shape[0] - 1, slot = code & mask
        while True:
            word = self.slots[slot]
            if word < 0 or (
                self.words[word, 2] == <int32_t>code and self.words[word, 1] == size
                and memcmp(data + self.words[word, 0], start, size) == 0
            ):
                break
            slot = (slot + 1) & mask
        if word < 0:
            word = self.slots[slot] = self.distinct
            self.words[word, 0], self.words[word, 1] = start - data, size
            self.words[word, 2] = <int32_t>code
            self.distinct += 1
            if self.distinct == self.words.shape[0]:
                self.grow_table()
        if self.count == self.found.shape[0]:
            self.found = _resized(self.found, 2 * self.count)
        self.found[self.count, 0], self.found[self.count, 1] = word, line
        self.count += 1
        if self.count & 0xFFFFF == 0:
            PyErr_CheckSignals()
        return 0

    cdef int grow_table(self) except -1:
        cdef Py_ssize_t room = max(1024, 2 * self.distinct), mask = 2 * room - 1, word, slot
        self.words = _resized(self.words, room)
        self.slots = np.full(2 * room, -1, np.int32)
        for word in range(self.distinct):
            slot = <uint32_t>self.words[word, 2] & mask
            while self.slots[slot] >= 0:
                slot = (slot + 1) & mask
            self.slots[slot] = word
        return 0

    cdef int classify(self, dict keywords) except -1:
        self.kinds, self.values = np.zeros(self.distinct, np.uint8), np.full(self.distinct, np.nan)
        cdef uint8_t[::1] kinds = self.kinds
        cdef double[::1] values = self.values
        cdef const uint8_t* data = self.data
        cdef const uint8_t* start
        cdef const uint8_t* body
        cdef char* end
        cdef Py_ssize_t word, size
        cdef bytes lower
        for word in range(self.distinct):
            start, size = data + self.words[word, 0], self.words[word, 1]
            body = start + (size > 1 and (start[0] == c'+' or start[0] == c'-'))
            if _number(body, False) == start + size:
                kinds[word] = NUMBER
                values[word] = PyOS_string_to_double(<const char*>start, &end, NULL)
            elif _number(body, True) == start + size:
                kinds[word], values[word] = NUMBER, float(start[:size].lower().replace(b"d", b"e"))
            elif size <= LONGEST_KEYWORD:
                lower = start[:size].lower()
                if lower in INFINITIES:
                    kinds[word], values[word] = NUMBER, float(lower)
                else:
                    kinds[word] = keywords.get(lower, NAME)
            if kinds[word] == NAME and (start[0] == c'$' or start[0] == c'*'):
                kinds[word] = REMARK
        return 0


cdef _resized(rows, Py_ssize_t count):
    larger = np.empty((count, rows.shape[1]), np.int32)
    larger[:len(rows)] = rows
    return larger
