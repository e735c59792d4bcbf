"""The compiled version of equations.py, which describes the layout and each method."""

import numpy as np


cdef class Equations:
    cdef const int[::1] start, column
    cdef const Py_ssize_t[::1] row
    cdef const double[::1] value, sign, weights
    cdef double[::1] inverse, y, Ax  # the last two are work space, by row
    cdef Py_ssize_t[::1] leading  # the leading side of each row of the saddle-point matrix, or -1
    cdef Py_ssize_t equalities, kept, rows, sides, size

    def __init__(self, A, row, sign, equalities, kept):
        self.start, self.column = A.indptr.astype(np.intc, copy=False), A.indices.astype(np.intc, copy=False)
        self.value, self.row, self.sign, self.equalities, self.kept = A.data, row, sign, equalities, kept
        self.rows, self.size = A.shape
        self.sides, self.leading = len(row), np.empty(kept, np.intp)
        self.y, self.Ax = np.zeros((2, self.rows))

    def multipliers(self, const double[::1] w):
        self.gather_multipliers(w)
        return np.array(self.y)

    def residual(self, const double[::1] w, const double[::1] target, const double[::1] Px):
        result = np.zeros(target.shape[0])
        cdef double[::1] r = result
        cdef Py_ssize_t i, j, k, n = self.sides
        with nogil:
            self.gather_multipliers(w)
            self.multiply(0, &w[2 * n])
            for i in range(self.rows):
                for k in range(self.start[i], self.start[i + 1]):
                    r[n + self.column[k]] += self.value[k] * self.y[i]
            for k in range(n):
                r[k] = target[k] - (self.sign[k] * self.Ax[self.row[k]] + w[n + k])
            for j in range(self.size):
                r[n + j] = target[n + j] - (Px[j] + r[n + j])
            for i in range(self.equalities):
                r[n + self.size + i] = target[n + self.size + i] - self.Ax[i]
        return result

    def weigh(self, const double[::1] weights):
        diagonals = np.zeros(self.size), np.zeros(self.kept)
        cdef double[::1] top = diagonals[0], W = self.y
        cdef Py_ssize_t i, k
        self.weights, self.inverse = weights, diagonals[1]
        with nogil:
            self.clear()
            for k in range(self.sides):
                W[self.row[k]] += weights[k]
            for i in range(self.equalities, self.kept):
                self.inverse[i], self.leading[i] = 1 / W[i], -1
            for k in range(self.sides):
                if self.row[k] < self.kept and weights[k] > 0.5 * W[self.row[k]] and weights[k] > 1:
                    self.leading[self.row[k]] = k
            for i in range(self.kept, self.rows):
                k = self.start[i]
                top[self.column[k]] += W[i] * self.value[k] * self.value[k]
        return diagonals

    def reduce(self, const double[::1] r, const double[::1] c):
        result = np.zeros(self.size + self.kept)
        cdef double[::1] b = result
        cdef Py_ssize_t i, j, k, n = self.sides
        with nogil:
            self.clear()
            for k in range(n):
                self.y[self.row[k]] += self.sign[k] * (c[k] - self.weights[k] * r[k])
            for i in range(self.kept, self.rows):
                b[self.column[self.start[i]]] += self.y[i] * self.value[self.start[i]]
            for j in range(self.size + self.equalities):
                b[j] = r[n + j] - b[j]
            for i in range(self.equalities, self.kept):
                b[self.size + i] = -self.y[i] * self.inverse[i]
        return result

    def expand(self, const double[::1] r, const double[::1] c, const double[::1] z):
        cdef Py_ssize_t i, j, k, n = self.sides
        result = np.empty(2 * n + self.size + self.equalities)
        cdef double[::1] dw = result
        with nogil:
            self.clear()
            self.multiply(self.equalities, &z[0])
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
            for j in range(self.size + self.equalities):
                dw[2 * n + j] = z[j]
        return result

    cdef void clear(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.rows):
            self.y[i] = 0

    cdef void gather_multipliers(self, const double[::1] w) noexcept nogil:
        cdef Py_ssize_t i, k
        self.clear()
        for k in range(self.sides):
            self.y[self.row[k]] += self.sign[k] * w[k]
        for i in range(self.equalities):
            self.y[i] = w[2 * self.sides + self.size + i]

    cdef void multiply(self, Py_ssize_t first, const double* x) noexcept nogil:
        """Fill Ax from row `first` on."""
        cdef Py_ssize_t i, k
        cdef double total
        for i in range(first, self.rows):
            total = 0
            for k in range(self.start[i], self.start[i + 1]):
                total += self.value[k] * x[self.column[k]]
            self.Ax[i] = total
