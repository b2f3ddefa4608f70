"""Splitting a file with names in it into tokens.

Equal tokens are one word, found through a hash table with linear probing. So a parser compares
and looks up whole numbers, and only the names that are kept ever become strings.
"""

from cpython.conversion cimport PyOS_string_to_double
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memchr, memcmp, strstr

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
    LABEL = 4
    LONGEST_KEYWORD = 16
    LONGEST_INDEX = 255  # of the part of a name that is in brackets
    KEY_BYTES = 8  # a word up to this size is its own key
    QUEUE = 64  # tokens are looked up so many at a time, which hides the wait for memory

cdef struct Pending:
    const uint8_t* start
    int32_t size
    int32_t line
    uint64_t key

cdef extern from *:
    void __builtin_prefetch(const void* address) noexcept

INFINITIES = {sign + word for sign in (b"", b"+", b"-") for word in (b"inf", b"infinity")}

# For each dialect, the characters that end a name; and then those that end a row's label.
cdef uint8_t[LABEL + 1][256] ENDS
for _dialect, _marks in enumerate((b"", b"", b"+-<>=:*^\\", b"+-<>=:*;,", b"<>=:;\\")):
    for _mark in _marks + b" \t\v\f\n\0":
        ENDS[_dialect][_mark] = True


cdef inline bint _blank(uint8_t c) noexcept:
    return c == c' ' or c == c'\t' or c == c'\v' or c == c'\f'


cdef inline uint64_t _key(const uint8_t* start, int32_t size) noexcept:
    """A short word's bytes, or a hash of a long one that no bytes of UTF-8 text equal."""
    cdef uint64_t key = 0
    cdef int32_t k
    if size <= KEY_BYTES:
        for k in range(size):
            key = key << 8 | start[k]
        return key
    for k in range(size):
        key = (key ^ start[k]) * 0x100000001B3ULL
    return key << 8 | 0xFF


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
    while not ENDS[LABEL][at[0]]:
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
    cdef int32_t[:, ::1] words    # for each word: its start in the data, and its size
    cdef uint64_t[:, ::1] slots   # the hash table, at most half full: a key, or 0, and its word
    cdef int shift                # 64, less the bits in the number of a slot
    cdef Pending[QUEUE] queue     # the tokens whose slots are on their way from memory
    cdef int queued

    def __cinit__(self, bytes data not None, int dialect, dict keywords not None):
        if not FREE_MPS <= dialect <= LP_SOLVE or len(data) > 2**30:
            raise ValueError("an unknown dialect, or too much text")
        self.data = data
        self.found = np.empty((len(data) // 4 + 16, 2), np.int32)
        self.words = np.empty((512, 2), np.int32)
        self.slots, self.shift = np.zeros((1024, 2), np.uint64), 64 - 10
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
        return self.flush()

    cdef int add(self, const uint8_t* start, const uint8_t* end, int32_t line) except -1:
        """Queue a token, and start to fetch its slot from memory."""
        cdef Pending* token = &self.queue[self.queued]
        token.start, token.size, token.line = start, end - start, line
        token.key = _key(start, token.size)
        __builtin_prefetch(&self.slots[self.home(token.key), 0])
        self.queued += 1
        return self.flush() if self.queued == QUEUE else 0

    cdef inline Py_ssize_t home(self, uint64_t key) noexcept:
        """The first slot to try for a key, by Fibonacci hashing."""
        return ((key ^ key >> 29) * 0x9E3779B97F4A7C15ULL) >> self.shift

    cdef int flush(self) except -1:
        """Find the words of the queued tokens."""
        cdef const uint8_t* data = self.data
        cdef Pending* token
        cdef Py_ssize_t slot, word, k
        if self.distinct + QUEUE > self.words.shape[0]:
            self.grow_table()
        if self.count + QUEUE > self.found.shape[0]:
            self.found = _resized(self.found, 2 * self.count + QUEUE)
        for k in range(self.queued):
            token = &self.queue[k]
            slot = self.home(token.key)
            while True:
                if not self.slots[slot, 0]:
                    self.slots[slot, 0], self.slots[slot, 1] = token.key, self.distinct
                    self.words[self.distinct, 0] = token.start - data
                    self.words[self.distinct, 1] = token.size
                    self.distinct += 1
                word = self.slots[slot, 1]
                if self.slots[slot, 0] == token.key and (token.size <= KEY_BYTES or (
                    self.words[word, 1] == token.size
                    and memcmp(data + self.words[word, 0], token.start, token.size) == 0
                )):
                    break
                slot = (slot + 1) & (self.slots.shape[0] - 1)
            self.found[self.count, 0], self.found[self.count, 1] = word, token.line
            self.count += 1
        self.queued = 0
        return PyErr_CheckSignals()

    cdef int grow_table(self) except -1:
        cdef uint64_t[:, ::1] old = self.slots
        cdef Py_ssize_t size = 2 * old.shape[0], index, slot
        self.words = _resized(self.words, size // 2)
        self.slots = np.zeros((size, 2), np.uint64)
        self.shift -= 1
        for index in range(old.shape[0]):
            if old[index, 0]:
                slot = self.home(old[index, 0])
                while self.slots[slot, 0]:
                    slot = (slot + 1) & (size - 1)
                self.slots[slot, 0], self.slots[slot, 1] = old[index, 0], old[index, 1]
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
