# The storage of a symmetric sparse matrix for `ScaledMatrix`. Its blocks are factored by hlcp.linalg's `L D L'`.

cimport cython
from libc.math cimport fabs

import numpy as np

from hlcp.linalg import arrays
from hlcp.solver import settings

cdef double SYMMETRIC = arrays.ROUNDING
cdef double PINNED = settings.PINNED
cdef double HUGE = 1e120  # beyond this, scaling could overflow


@cython.final
cdef class SparseColumns:
    cdef Py_ssize_t n
    cdef const int[::1] start, row
    cdef double[::1] value  # scaled, once `load` has been called
    cdef double[::1] spread
    cdef public object ldl  # of the unscaled matrix. Scaling by powers of two would change none of its digits

    def __init__(self, M):
        """M is in CSC form, with sorted indices and no duplicates."""
        self.n = M.shape[0]
        self.start = M.indptr.astype(np.intc, copy=False)
        self.row = M.indices.astype(np.intc, copy=False)
        self.value = M.data.copy()
        self.spread = np.empty(self.n)

    cdef bint load(self, double* scale, double* inverse_diagonal, int* cursor) noexcept nogil:
        """Scale by the diagonal. False unless M is a symmetric matrix that may be semidefinite, and is no mesh's.

        On a mesh, a round of pivoting moves the free boundary by one layer only. Such matrices have a dominant
        diagonal, or no positive entry beside it.
        """
        cdef Py_ssize_t i, j, p
        cdef double diagonal, total, mirror
        cdef bint dominant = True, any_positive = False
        for j in range(self.n):
            diagonal = total = 0
            for p in range(self.start[j], self.start[j + 1]):
                total += fabs(self.value[p])
                if self.row[p] == j:
                    diagonal = self.value[p]
                elif self.value[p] > 0:
                    any_positive = True
            if not 1 / HUGE < diagonal < HUGE:
                return False
            dominant &= total <= 2 * diagonal
            scale[j] = inverse_power(diagonal, 2)
            inverse_diagonal[j] = 1 / (diagonal * scale[j] * scale[j])
            cursor[j] = self.start[j]
        if dominant or not any_positive:
            return False
        for j in range(self.n):
            for p in range(self.start[j], self.start[j + 1]):
                self.value[p] *= scale[self.row[p]] * scale[j]
        for j in range(self.n):  # as j rises, each column's cursor passes its rows in turn
            for p in range(self.start[j], self.start[j + 1]):
                i = self.row[p]
                while self.row[cursor[i]] < j and cursor[i] + 1 < self.start[i + 1]:
                    cursor[i] += 1
                mirror = self.value[cursor[i]] if self.row[cursor[i]] == j else 0
                if not (fabs(self.value[p] - mirror) <= SYMMETRIC and fabs(mirror) < 2):
                    return False
        return True

    cdef inline void add_column(self, Py_ssize_t j, double factor, double* y) noexcept nogil:
        cdef Py_ssize_t p
        cdef const int* row = &self.row[0]
        cdef const double* value = &self.value[0]
        for p in range(self.start[j], self.start[j + 1]):
            y[row[p]] += factor * value[p]

    cdef double terms(self, Py_ssize_t i, double* x) noexcept nogil:
        cdef Py_ssize_t p
        cdef double total = 0
        for p in range(self.start[i], self.start[i + 1]):
            total += fabs(self.value[p] * x[self.row[p]])
        return total

    cdef void factor(self, unsigned char* basic, double* scale, double eps) noexcept with gil:
        """The whole matrix with the other variables pinned, which on a small one is cheaper than a new analysis."""
        cdef Py_ssize_t j
        for j in range(self.n):
            self.spread[j] = (eps if basic[j] else PINNED) / (scale[j] * scale[j])
        self.ldl.factor(self.spread.base)  # if it fails, so will the test of the answer

    cdef void solve(self, Py_ssize_t size, int* index, double* scale, double* b) noexcept with gil:
        cdef Py_ssize_t k
        for k in range(self.n):
            self.spread[k] = 0
        for k in range(size):
            self.spread[index[k]] = b[k] / scale[index[k]]
        cdef const double[::1] z = self.ldl.solve(self.spread.base)
        for k in range(size):
            b[k] = z[index[k]] / scale[index[k]]
