"""The compiled versions of the arithmetic in kkt.py, which describes it."""

import numpy as np
import scipy.sparse as sp

from libc.limits cimport INT_MAX
from libc.math cimport sqrt


def assemble(P, A, Py_ssize_t rows):
    cdef const int[::1] p_start = as_ints(P.indptr)
    cdef const int[::1] p_row = as_ints(P.indices)
    cdef const int[::1] a_start = as_ints(A.indptr)
    cdef const int[::1] a_column = as_ints(A.indices)
    cdef const double[::1] p_value = P.data
    cdef const double[::1] a_value = A.data
    cdef Py_ssize_t n = P.shape[0]
    cdef Py_ssize_t count = p_start[n] + 2 * <Py_ssize_t> a_start[rows]
    cdef Py_ssize_t i, j, k
    if count > INT_MAX:
        raise MemoryError(f"the saddle-point matrix would have {count:,} entries")
    data = np.empty(count)
    indices = np.empty(count, np.intc)
    indptr = np.zeros(n + rows + 1, np.intc)
    cdef double[::1] value = data
    cdef int[::1] index = indices
    cdef int[::1] start = indptr
    cdef int[::1] end = np.empty(n, np.intc)  # how far each of the first n columns is filled
    with nogil:
        for k in range(a_start[rows]):
            start[a_column[k] + 1] += 1
        for j in range(n):
            start[j + 1] += start[j] + p_start[j + 1] - p_start[j]
            end[j] = start[j]
            for k in range(p_start[j], p_start[j + 1]):
                index[end[j]] = p_row[k]
                value[end[j]] = p_value[k]
                end[j] += 1
        for i in range(rows):
            start[n + i + 1] = start[n] + a_start[i + 1]
            for k in range(a_start[i], a_start[i + 1]):
                j = a_column[k]
                index[start[n] + k] = j
                value[start[n] + k] = a_value[k]
                index[end[j]] = n + i
                value[end[j]] = a_value[k]
                end[j] += 1
    return sp.csc_array((data, indices, indptr), shape=(n + rows, n + rows))


cdef class RowWeighted:
    cdef const int[::1] start, index
    cdef const double[::1] value, d, weights
    cdef readonly object weight

    def __init__(self, K):
        self.start = as_ints(K.indptr)
        self.index = as_ints(K.indices)
        self.value = K.data

    def set_diagonal(self, d):
        self.weight = 1 / np.sqrt(1 + np.abs(d))
        self.d = d
        self.weights = self.weight

    def times(self, const double[::1] z):
        result = np.empty(z.shape[0])
        cdef double[::1] out = result
        cdef Py_ssize_t i
        with nogil:
            for i in range(z.shape[0]):
                out[i] = self.weights[i] * self.row_times(i, &z[0])
        return result

    def relative_residual(self, const double[::1] z, const double[::1] b):
        cdef Py_ssize_t i
        cdef double error = 0
        cdef double size = 0
        cdef double entry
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


cdef as_ints(array):
    """As C as_ints, without a copy if they are already."""
    return array.astype(np.intc, copy=False)
