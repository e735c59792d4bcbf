"""The compiled version of equations.py, which describes the layout and each method."""

cimport cython
from libc.string cimport memcpy, memset

import numpy as np


@cython.final
cdef class Equations:
    cdef object arrays, slack_array  # which the pointers lead into
    cdef Py_ssize_t equalities, kept, rows, sides, size
    cdef Py_ssize_t free, length  # the entries of a point after its pairs, and in all
    cdef const int* start
    cdef const int* column
    cdef const double* value
    cdef const Py_ssize_t* row
    cdef const double* sign
    cdef const double* slacks
    cdef double* weights
    cdef double* c  # over the slacks
    cdef Py_ssize_t* leading  # the leading side of each row of the saddle-point matrix, or -1
    cdef double* inverse
    cdef double* y  # work space, by row
    cdef double* Ax  # the same

    def __init__(self, A, row, sign, Py_ssize_t equalities, Py_ssize_t kept):
        self.rows, self.size = A.shape
        self.equalities = equalities
        self.kept = kept
        self.sides = len(row)
        self.free = self.size + equalities
        self.length = 2 * self.sides + self.free
        leading = np.full(kept, -1, np.intp)
        work = new_zeros(3 * self.rows + 2 * self.sides)
        self.arrays = A.indptr, A.indices, A.data, row, sign, leading, work
        self.start = integers(A.indptr, self.rows + 1)
        self.column = integers(A.indices, self.start[self.rows])
        self.value = doubles(A.data, self.start[self.rows])
        self.row = positions(row, self.sides)
        self.sign = doubles(sign, self.sides)
        self.slacks = self.sign  # until there are any
        self.leading = positions(leading, kept)
        self.y = doubles(work, 3 * self.rows)
        self.Ax = self.y + self.rows
        self.inverse = self.Ax + self.rows
        self.weights = self.inverse + self.rows
        self.c = self.weights + self.sides

    def multipliers(self, point, order, factors):
        result = new_zeros(len(factors))
        cdef double* y = doubles(result, 0)
        cdef const double* factor = doubles(factors, 0)
        cdef const Py_ssize_t* place = positions(order, self.rows)
        cdef Py_ssize_t i
        self.gather_multipliers(doubles(point, self.length))
        for i in range(self.rows):
            y[place[i]] = factor[place[i]] * self.y[i]
        return result

    def residual(self, point, residual_of_zero, curvature):
        cdef Py_ssize_t n = self.sides
        cdef const double* w = doubles(point, self.length)
        cdef const double* target = doubles(residual_of_zero, n + self.free)
        cdef const double* Px = doubles(curvature, self.size)
        result = new_zeros(n + self.free)
        cdef double* r = doubles(result, 0)
        cdef Py_ssize_t i, j, k
        with nogil:
            self.gather_multipliers(w)
            self.multiply(0, w + 2 * n)
            for i in range(self.kept):
                for k in range(self.start[i], self.start[i + 1]):
                    r[n + self.column[k]] += self.value[k] * self.y[i]
            self.add_bounds(r + n)
            for k in range(n):
                r[k] = target[k] - (self.sign[k] * self.Ax[self.row[k]] + w[n + k])
            for j in range(self.size):
                r[n + j] = target[n + j] - (Px[j] + r[n + j])
            for i in range(self.equalities):
                r[n + self.size + i] = target[n + self.size + i] - self.Ax[i]
        return result

    def moved(self, point, direction, double dual_step, double primal_step):
        cdef const double* w = doubles(point, self.length)
        cdef const double* dw = doubles(direction, self.length)
        result = new_array(self.length)
        cdef double* out = doubles(result, 0)
        cdef Py_ssize_t k
        for k in range(self.length):
            out[k] = w[k] + (primal_step if self.sides <= k < 2 * self.sides + self.size else dual_step) * dw[k]
        return result

    def weigh(self, multipliers, slacks):
        cdef const double* multiplier = doubles(multipliers, self.sides)
        self.slacks = doubles(slacks, self.sides)
        self.slack_array = slacks
        result = new_zeros(self.size + self.kept)
        cdef double* d = doubles(result, 0)
        cdef double* W = self.y
        cdef Py_ssize_t i, k
        self.clear()
        for k in range(self.sides):
            self.weights[k] = multiplier[k] / self.slacks[k]
        for k in range(self.sides):
            W[self.row[k]] += self.weights[k]
        for i in range(self.equalities, self.kept):
            self.inverse[i] = 1 / W[i]
            self.leading[i] = -1
            d[self.size + i] = -self.inverse[i]
        for k in range(self.sides):
            if self.row[k] < self.kept and self.weights[k] > 0.5 * W[self.row[k]] and self.weights[k] > 1:
                self.leading[self.row[k]] = k
        for i in range(self.kept, self.rows):
            W[i] *= self.value[self.start[i]]
        self.add_bounds(d)
        return result

    def direction(self, solve, residual, right_side):
        cdef const double* r = doubles(residual, self.sides + self.free)
        cdef const double* c = doubles(right_side, self.sides)
        cdef Py_ssize_t k
        for k in range(self.sides):
            self.c[k] = c[k] / self.slacks[k]
        z = solve(self.reduce(r, self.c))
        return self.expand(r, self.c, doubles(z, self.size + self.kept))

    cdef reduce(self, const double* r, const double* c):
        cdef Py_ssize_t n = self.sides
        result = new_zeros(self.size + self.kept)
        cdef double* b = doubles(result, 0)
        cdef Py_ssize_t i, j, k
        self.clear()
        for k in range(n):
            self.y[self.row[k]] += self.sign[k] * (c[k] - self.weights[k] * r[k])
        self.add_bounds(b)
        for j in range(self.free):
            b[j] = r[n + j] - b[j]
        for i in range(self.equalities, self.kept):
            b[self.size + i] = -self.y[i] * self.inverse[i]
        return result

    cdef expand(self, const double* r, const double* c, const double* z):
        cdef Py_ssize_t n = self.sides
        result = new_array(self.length)
        cdef double* dw = doubles(result, 0)
        cdef Py_ssize_t i, k
        with nogil:
            self.clear()
            self.multiply(self.equalities, z)
            for k in range(n):
                i = self.row[k]
                dw[n + k] = r[k] - self.sign[k] * self.Ax[i]
                dw[k] = c[k] - self.weights[k] * dw[n + k]
                if i < self.kept and self.leading[i] != k:
                    self.y[i] += self.sign[k] * dw[k]
            for i in range(self.equalities, self.kept):
                k = self.leading[i]
                if k >= 0:
                    dw[k] = self.sign[k] * (z[self.size + i] - self.y[i])
                    dw[n + k] = (c[k] - dw[k]) / self.weights[k]
            memcpy(dw + 2 * n, z, self.free * sizeof(double))
        return result

    cdef void clear(self) noexcept nogil:
        memset(self.y, 0, self.rows * sizeof(double))

    cdef void gather_multipliers(self, const double* w) noexcept nogil:
        cdef Py_ssize_t k
        self.clear()
        for k in range(self.sides):
            self.y[self.row[k]] += self.sign[k] * w[k]
        memcpy(self.y, w + 2 * self.sides + self.size, self.equalities * sizeof(double))

    cdef void add_bounds(self, double* out) noexcept nogil:
        """Add the bounds' part of `A'y`."""
        cdef Py_ssize_t offset = self.start[self.kept] - self.kept
        cdef Py_ssize_t i
        for i in range(self.kept, self.rows):
            out[self.column[offset + i]] += self.value[offset + i] * self.y[i]

    cdef void multiply(self, Py_ssize_t first, const double* x) noexcept nogil:
        """Fill Ax from row `first` on."""
        cdef Py_ssize_t offset = self.start[self.kept] - self.kept
        cdef Py_ssize_t i, k
        cdef double total
        for i in range(first, self.kept):
            total = 0
            for k in range(self.start[i], self.start[i + 1]):
                total += self.value[k] * x[self.column[k]]
            self.Ax[i] = total
        for i in range(self.kept, self.rows):
            self.Ax[i] = self.value[offset + i] * x[self.column[offset + i]]
