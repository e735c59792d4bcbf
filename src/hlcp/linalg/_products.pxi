"""The compiled versions of the routines in products.py, which describes them."""

import numpy as np

from libc.math cimport INFINITY, fabs


def sparse_product(A, const double[::1] v, bint transposed, bint magnitudes):
    cdef Py_ssize_t j, k, m, n
    m, n = A.shape
    if v.shape[0] != (m if transposed else n):
        raise ValueError(f"a vector of {v.shape[0]} entries does not fit a matrix of shape {A.shape}")
    cdef const int[::1] start = A.indptr.astype(np.intc, copy=False)
    cdef const int[::1] row = A.indices.astype(np.intc, copy=False)
    cdef const double[::1] value = np.ascontiguousarray(A.data, float)
    result = np.zeros(n if transposed else m)
    cdef double[::1] out = result
    cdef double total
    with nogil:
        for j in range(n):
            if transposed:
                total = 0
                for k in range(start[j], start[j + 1]):
                    total += (fabs(value[k]) if magnitudes else value[k]) * v[row[k]]
                out[j] = total
            else:
                for k in range(start[j], start[j + 1]):
                    out[row[k]] += (fabs(value[k]) if magnitudes else value[k]) * v[j]
    return result


cdef inline double larger(double largest, double entry) noexcept nogil:
    """Keeps a NaN, as `norm` does."""
    return fabs(entry) if fabs(entry) > largest or entry != entry else largest


def row_maxima(const double[:] Ax, const double[:] y, const double[:] l, const double[:] u):
    cdef double excess = 0
    cdef double size = 0
    cdef double on_absent_bound = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(Ax.shape[0]):
            excess = larger(excess, Ax[i] - min(max(Ax[i], l[i]), u[i]))
            size = larger(size, Ax[i])
            if (u[i] == INFINITY if y[i] > 0 else l[i] == -INFINITY):
                on_absent_bound = larger(on_absent_bound, y[i])
    return excess, size, on_absent_bound


def sum_maxima(const double[:] a, const double[:] b, const double[:] c):
    cdef double total = 0
    cdef double size = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(a.shape[0]):
            total = larger(total, a[i] + b[i] + c[i])
            size = larger(larger(larger(size, a[i]), b[i]), c[i])
    return total, size
