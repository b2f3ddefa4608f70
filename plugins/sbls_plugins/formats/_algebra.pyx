"""Parsing the sums, rows and bounds of LP files, by recursive descent over their tokens."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t

import numpy as np

cpdef enum:  # kinds of token; a name is 0 and a number is 1
    NAME = 0
    NUMBER = 1
    PLUS = 3
    MINUS
    TIMES
    AT_MOST
    AT_LEAST
    EQUAL
    COLON
    BRACKET
    SEMICOLON
    COMMA
    LABEL
    FREE
    STOP

OPERATORS = {
    **{b"+": PLUS, b"-": MINUS, b"*": TIMES, b":": COLON, b";": SEMICOLON, b",": COMMA},
    **dict.fromkeys((b"<", b"<=", b"=<"), AT_MOST),
    **dict.fromkeys((b">", b">=", b"=>"), AT_LEAST),
    **dict.fromkeys((b"=", b"=="), EQUAL),
    **dict.fromkeys((b"[", b"^"), BRACKET),
}


cdef class Parser:
    """Reads the tokens from ``at`` to ``stop``, and collects terms and rows.

    ``error(position, message)`` makes the exception about a token. Variables are known by their
    words, as are the arrays ``low`` and ``high``.
    """

    cdef public Py_ssize_t at, stop
    cdef readonly object low, high
    cdef readonly Py_ssize_t terms, rows  # how many so far
    cdef Py_ssize_t size                  # the number of tokens
    cdef object error
    cdef const uint8_t[::1] kinds         # of each token
    cdef const int32_t[::1] ids, lines    # of each token
    cdef const double[::1] values         # of each word
    cdef double[::1] lows, highs          # of each word
    cdef int32_t[::1] places              # of each term: the position of its variable
    cdef double[::1] coefficients         # of each term
    cdef int32_t[::1] heads, ends         # of each row: its first token, and the end of its terms
    cdef double[::1] lower, upper         # of each row

    def __cinit__(self, tokens, kinds, error):
        self.ids, self.lines, self.values = tokens.ids, tokens.lines, tokens.values
        self.kinds, self.error, self.size = kinds, error, len(tokens.ids)
        if not len(self.kinds) == len(self.lines) == self.size or not (
            0 <= tokens.ids.min(initial=0) <= tokens.ids.max(initial=0) < max(len(self.values), 1)
        ) or (self.size and not len(self.values)):
            raise ValueError("the tokens' arrays do not fit together")
        self.lows = self.low = np.zeros(len(self.values))
        self.highs = self.high = np.full(len(self.values), np.inf)
        # What stays unused is never touched.
        self.places, self.heads, self.ends = np.empty((3, self.size + 1), np.int32)
        self.coefficients, self.lower, self.upper = np.empty((3, self.size + 1))

    def term_arrays(self):
        """The position of each term's variable, and its coefficient."""
        return np.asarray(self.places)[:self.terms], np.asarray(self.coefficients)[:self.terms]

    def row_arrays(self):
        """Each row's first token, the end of its terms, and its least and greatest value."""
        parts = [self.heads, self.ends, self.lower, self.upper]
        return tuple([np.asarray(part)[:self.rows] for part in parts])

    cpdef int kind(self, Py_ssize_t ahead=0) noexcept:
        """The kind of a coming token, or STOP."""
        cdef Py_ssize_t at = self.at + ahead
        return self.kinds[at] if 0 <= at < min(self.stop, self.size) else STOP

    cdef bint on_line(self) noexcept:
        """Whether there is a next token, on the line of the last one."""
        if self.kind() == STOP or self.at == 0:
            return False
        return self.lines[self.at] == self.lines[self.at - 1]

    cdef double sign(self) noexcept:
        cdef double sign = 1
        while self.kind() == PLUS or self.kind() == MINUS:
            sign = -sign if self.kind() == MINUS else sign
            self.at += 1
        return sign

    cpdef double number(self) except? -1:
        """A number with its signs."""
        cdef double sign = self.sign()
        if self.kind() != NUMBER:
            raise self.error(self.at, "a number is expected")
        self.at += 1
        return sign * self.values[self.ids[self.at - 1]]

    cpdef int comparison(self) except -1:
        """The kind of a comparison."""
        if not AT_MOST <= self.kind() <= EQUAL:
            raise self.error(self.at, "a sign or a comparison is expected")
        self.at += 1
        return self.kind(-1)

    cpdef double sum(self, double factor=1, bint signless=False) except? -1:
        """Collect the terms of a sum, times ``factor``, and return its constant.

        With ``signless``, terms may follow each other without a sign.
        """
        cdef double constant = 0, coefficient
        cdef bint first = True
        while self.kind() == PLUS or self.kind() == MINUS or (
            (first or signless) and self.kind() <= NUMBER
        ):
            first, coefficient = False, factor * self.sign()
            if self.kind() == NUMBER:
                coefficient *= self.number()
                if self.kind() == TIMES:
                    self.at += 1
                elif self.kind() != NAME:
                    constant += coefficient
                    continue
            if self.kind() != NAME or self.terms == self.size:
                raise self.error(self.at, "a number or a variable is expected")
            self.places[self.terms], self.coefficients[self.terms] = self.at, coefficient
            self.terms += 1
            self.at += 1
        return constant

    def drop_term(self):
        """Forget the last term."""
        self.terms = max(self.terms - 1, 0)

    cpdef int end_row(self, Py_ssize_t head, double lower, double upper) except -1:
        """Make a row of the terms since the last one."""
        if self.rows > self.size:
            raise ValueError("there are more rows than tokens")
        self.heads[self.rows], self.ends[self.rows] = head, self.terms
        self.lower[self.rows], self.upper[self.rows] = lower, upper
        self.rows += 1
        return 0

    def constraints(self):
        """Rows ``[name:] sum <= number`` and ``[name:] number <= sum [<= number]``."""
        cdef Py_ssize_t head, before
        cdef double constant, side
        cdef double[2] sides
        cdef int relation
        while self.kind() != STOP:
            head, before, sides[0], sides[1] = self.at, self.terms, -INFINITY, INFINITY
            self.at += 2 * (self.kind() == LABEL)
            constant = self.sum()
            relation = self.comparison()
            if self.terms == before and self.name_ahead():
                side, constant = constant, self.sum()
                _narrow(sides, _mirrored(relation), side - constant)
                if AT_MOST <= self.kind() <= EQUAL:
                    if self.comparison() != relation or relation == EQUAL:
                        raise self.error(self.at - 1, "a range needs <= twice, or >= twice")
                    _narrow(sides, relation, self.number() - constant)
            else:
                _narrow(sides, relation, self.number() - constant)
            if self.on_line() and self.kind() != LABEL:
                raise self.error(self.at, "only a number may follow the comparison")
            self.end_row(head, sides[0], sides[1])

    cdef bint name_ahead(self) noexcept:
        """Whether the sum that starts here has a variable on its first line."""
        cdef Py_ssize_t ahead = 0
        while self.kind(ahead) <= TIMES and self.lines[self.at + ahead] == self.lines[self.at]:
            if self.kind(ahead) == NAME:
                return True
            ahead += 1
        return False

    def bounds(self):
        """Statements ``[number <=] name [<= number]`` and ``name free``."""
        cdef double[2] sides
        cdef double side
        cdef int relation
        cdef int32_t word
        while self.kind() != STOP:
            relation = 0
            if self.kind() != NAME:
                side = self.number()
                relation = _mirrored(self.comparison())
                if self.kind() != NAME:
                    raise self.error(self.at, "a variable is expected")
            word = self.ids[self.at]
            self.at += 1
            sides[0], sides[1] = self.lows[word], self.highs[word]
            if relation:
                _narrow(sides, relation, side)
            if self.kind() == FREE and not relation:
                self.at += 1
                sides[0], sides[1] = -INFINITY, INFINITY
            elif AT_MOST <= self.kind() <= EQUAL:
                relation = self.comparison()
                _narrow(sides, relation, self.number())
            elif not relation:
                raise self.error(self.at, "a comparison or 'free' is expected")
            self.lows[word], self.highs[word] = sides[0], sides[1]


cdef inline int _mirrored(int relation) noexcept:
    return relation if relation == EQUAL else AT_MOST + AT_LEAST - relation


cdef inline void _narrow(double* sides, int relation, double value) noexcept:
    if relation != AT_MOST:
        sides[0] = value
    if relation != AT_LEAST:
        sides[1] = value
