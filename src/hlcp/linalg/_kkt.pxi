"""The compiled versions of the arithmetic in kkt.py, which describes it."""

import numpy as np
import scipy.sparse as sp

from libc.math cimport sqrt


def assemble(P, A, Py_ssize_t rows):
    cdef const int[::1] p_start = ints(P.indptr), p_row = ints(P.indices)
    cdef const int[::1] a_start = ints(A.indptr), a_column = ints(A.indices)
    cdef const double[::1] p_value = P.data, a_value = A.data
    cdef Py_ssize_t i, j, k, n = P.shape[0], count = p_start[n] + 2 * <Py_ssize_t> a_start[rows]
    if count >= 2 ** 31:
        raise MemoryError(f"the saddle-point matrix would have {count:,} entries")
    arrays = np.empty(count), np.empty(count, np.intc), np.zeros(n + rows + 1, np.intc)
    cdef double[::1] value = arrays[0]
    cdef int[::1] index = arrays[1], start = arrays[2], end = np.empty(n, np.intc)
    with nogil:
        for k in range(a_start[rows]):
            start[a_column[k] + 1] += 1
        for j in range(n):
            start[j + 1] += start[j] + p_start[j + 1] - p_start[j]
            end[j] = start[j]
            for k in range(p_start[j], p_start[j + 1]):
                index[end[j]], value[end[j]] = p_row[k], p_value[k]
                end[j] += 1
        for i in range(rows):
            start[n + i + 1] = start[n] + a_start[i + 1]
            for k in range(a_start[i], a_start[i + 1]):
                j = a_column[k]
                index[start[n] + k], value[start[n] + k] = j, a_value[k]
                index[end[j]], value[end[j]] = n + i, a_value[k]
                end[j] += 1
    return sp.csc_array(arrays, shape=(n + rows, n + rows))


cdef class Weighted:
    cdef const int[::1] start, index
    cdef const double[::1] value, d, weights
    cdef readonly object weight

    def __init__(self, K):
        self.start, self.index, self.value = ints(K.indptr), ints(K.indices), K.data

    def set_diagonal(self, d):
        self.weight = 1 / np.sqrt(1 + np.abs(d))
        self.d, self.weights = d, self.weight

    def times(self, const double[::1] z):
        result = np.empty(z.shape[0])
        cdef double[::1] out = result
        cdef Py_ssize_t i
        with nogil:
            for i in range(z.shape[0]):
                out[i] = self.weights[i] * self.row_times(i, &z[0])
        return result

    def misfit(self, const double[::1] z, const double[::1] b):
        cdef Py_ssize_t i
        cdef double entry, error = 0, size = 0
        with nogil:
            for i in range(z.shape[0]):
                entry = self.weights[i] * (b[i] - self.row_times(i, &z[0]))
                error += entry * entry
                size += (self.weights[i] * b[i]) * (self.weights[i] * b[i])
        return sqrt(error / size) if error else 0.0

    cdef inline double row_times(self, Py_ssize_t i, const double* z) noexcept nogil:
        cdef Py_ssize_t k
        cdef double total = 0
        for k in range(self.start[i], self.start[i + 1]):
            total += self.value[k] * z[self.index[k]]
        return total + self.d[i] * z[i]


cdef ints(array):
    return array.astype(np.intc, copy=False)
