"""Weighted distances between solutions' features, for the surrogate model.

Features come as columns. In an ordered one, two values are apart by their squared difference.
Otherwise they are apart by 1, unless the first equals the second or the value of the second's twin
feature; so a pair of twins holds an unordered pair, such as an item's two neighbors on a tour.
"""

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memset

from sbls.native.base cimport address

import numpy as np


@cython.final
cdef class Distances:
    """The distances from any solution to some fixed ones."""

    cdef object ordered  # the columns of the ordered features, about their means
    cdef object fixed, twins, spare  # own the three below
    cdef const double* columns  # for each feature, its value in each fixed solution
    cdef const int64_t* twin  # for each feature: its twin, or itself; -1 if it is ordered
    cdef double* scratch
    cdef int64_t count, features

    def __cinit__(self, fixed, twins):
        self.fixed = np.array(fixed.T, np.float64, order="C")
        self.features, self.count = self.fixed.shape
        self.twins = np.array(twins, np.int64).reshape(self.features)
        if self.count == 0 or (self.twins >= self.features).any():
            raise ValueError("there must be a fixed solution, and a twin must be a feature")
        self.ordered = self.fixed[self.twins < 0]
        self.ordered -= self.ordered.mean(axis=1, keepdims=True)
        self.spare = np.zeros(2 * self.count)
        self.scratch = <double*> address(self.spare, np.float64)
        self.columns = <double*> address(self.fixed, np.float64)
        self.twin = <int64_t*> address(self.twins, np.int64)

    def among(self, weights):
        """The matrix of distances between the fixed solutions."""
        weights = np.ascontiguousarray(weights, np.float64).reshape(self.features)
        out = np.zeros((self.count, self.count))
        self.fill(<double*> address(weights, np.float64), <double*> address(out, np.float64))
        scaled = self.ordered * np.sqrt(weights[self.twins < 0])[:, None]
        out += (scaled * scaled).sum(axis=0) - scaled.T @ scaled
        return np.maximum(out + out.T, 0)

    def gradient(self, factors):
        """For each feature, the sum over pairs of fixed solutions of a factor times its distance.

        The factors are symmetric.
        """
        factors = np.ascontiguousarray(factors, np.float64).reshape(self.count, self.count)
        out = np.zeros(self.features)
        self.total(<double*> address(factors, np.float64), <double*> address(out, np.float64))
        rest = self.ordered * factors.sum(axis=0) - self.ordered @ factors
        out[self.twins < 0] = (self.ordered * rest).sum(axis=1)
        return 2 * out

    def sums(self, rows, weights, coefficients):
        """For each row of features: the sum of coefficient / (1 + distance), and least distance.

        A row costs little if it is like the one before.
        """
        rows = np.ascontiguousarray(rows, np.float64).reshape(-1, self.features)
        weights = np.ascontiguousarray(weights, np.float64).reshape(self.features)
        coefficients = np.ascontiguousarray(coefficients, np.float64).reshape(self.count)
        out = np.zeros((len(rows), 2))
        self.predict(
            <double*> address(rows, np.float64),
            len(rows),
            <double*> address(weights, np.float64),
            <double*> address(coefficients, np.float64),
            <double*> address(out, np.float64),
        )
        return out.T

    cdef void fill(self, const double* weights, double* out) noexcept nogil:
        """The lower triangle, by the features that are not ordered."""
        cdef int64_t i, feature
        for i in range(self.count):
            for feature in range(self.features):
                if self.twin[feature] >= 0:
                    self.add(
                        feature,
                        self.columns[feature * self.count + i],
                        weights[feature],
                        &out[i * self.count],
                        i,
                    )

    cdef void total(self, const double* factors, double* out) noexcept nogil:
        """Over the lower triangle, for the features that are not ordered."""
        cdef int64_t i, j, feature
        cdef const double* column
        cdef const double* other
        cdef const double* row
        cdef double* terms = self.scratch
        for feature in range(self.features):
            if self.twin[feature] < 0:
                continue
            column = &self.columns[feature * self.count]
            other = &self.columns[self.twin[feature] * self.count]
            memset(terms, 0, self.count * sizeof(double))
            for i in range(self.count):
                row = &factors[i * self.count]
                for j in range(i):
                    terms[j] += row[j] * _differs(column[i], column[j], other[j])
            for j in range(self.count):
                out[feature] += terms[j]

    cdef void predict(
        self, const double* row, int64_t count, const double* weights, const double* coefficients,
        double* out,
    ) noexcept nogil:
        cdef int64_t i, j, feature, changed
        cdef const double* last = row
        cdef double* distances = self.scratch
        cdef double* terms = self.scratch + self.count
        cdef double total, least
        cdef bint afresh
        for i in range(count):
            changed = 0
            for feature in range(self.features):
                changed += row[feature] != last[feature]
            afresh = i == 0 or 2 * changed > self.features
            if afresh:
                memset(distances, 0, self.count * sizeof(double))
            for feature in range(self.features):
                if afresh or row[feature] != last[feature]:
                    self.add(feature, row[feature], weights[feature], distances, self.count)
                    if not afresh:
                        self.add(feature, last[feature], -weights[feature], distances, self.count)
            for j in range(self.count):
                terms[j] = coefficients[j] / (1 + distances[j])
            total, least = 0, distances[0]
            for j in range(self.count):
                total += terms[j]
                least = min(least, distances[j])
            out[2 * i], out[2 * i + 1] = total, max(least, 0.0)
            last, row = row, row + self.features

    cdef inline void add(
        self, int64_t feature, double value, double weight, double* out, int64_t count
    ) noexcept nogil:
        cdef int64_t j
        cdef const double* column = &self.columns[feature * self.count]
        cdef const double* other = &self.columns[max(self.twin[feature], 0) * self.count]
        if self.twin[feature] < 0:
            for j in range(count):
                out[j] += weight * (value - column[j]) * (value - column[j])
        else:
            for j in range(count):
                out[j] += weight * _differs(value, column[j], other[j])


cdef inline double _differs(double value, double one, double other) noexcept nogil:
    """0 if a whole number is one of two, and otherwise 1; in a form that is vectorised."""
    cdef double product = (value - one) * (value - other)
    product *= product
    return product if product < 1 else 1
