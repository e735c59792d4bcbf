"""The compiled versions of the routines in products.py, which describes them."""

import numpy as np

from libc.math cimport INFINITY, fabs
from scipy.linalg.cython_blas cimport ddot

cdef object contiguous = np.ascontiguousarray


def sparse_product(A, vector, bint transposed, bint magnitudes):
    if A.format != "csr" and A.format != "csc":
        A = A.tocsc()
    cdef Py_ssize_t m, n
    m, n = A.shape
    if len(vector) != (m if transposed else n):
        raise ValueError(f"a vector of {len(vector)} entries does not fit a matrix of shape {A.shape}")
    cdef bint by_rows = A.format == "csr"
    cdef Py_ssize_t lines = m if by_rows else n
    vector = contiguous(vector, float64)
    indptr = contiguous(A.indptr, intc)
    indices = contiguous(A.indices, intc)
    data = contiguous(A.data, float64)
    result = new_zeros(n if transposed else m)
    cdef const int* start = integers(indptr, lines + 1)
    cdef const int* index = integers(indices, start[lines])
    cdef const double* value = doubles(data, start[lines])
    cdef const double* v = doubles(vector, 0)
    cdef double* out = doubles(result, 0)
    cdef Py_ssize_t line, k
    cdef double total
    with nogil:
        if by_rows != transposed:
            for line in range(lines):
                total = 0
                for k in range(start[line], start[line + 1]):
                    total += (fabs(value[k]) if magnitudes else value[k]) * v[index[k]]
                out[line] = total
        elif start[lines]:
            for line in range(lines):
                for k in range(start[line], start[line + 1]):
                    out[index[k]] += (fabs(value[k]) if magnitudes else value[k]) * v[line]
    return result


cdef inline double larger(double largest, double entry) noexcept nogil:
    """max(largest, |entry|), which passes over a NaN."""
    return fabs(entry) if fabs(entry) > largest else largest


cdef inline double dot(int n, const double* x, const double* y) noexcept nogil:
    cdef int one = 1
    return ddot(&n, <double*>x, &one, <double*>y, &one)


def row_terms(rows, multipliers, lower, upper):
    cdef Py_ssize_t m = len(rows)
    cdef const double* Ax = doubles(rows, m)
    cdef const double* y = doubles(multipliers, m)
    cdef const double* l = doubles(lower, m)
    cdef const double* u = doubles(upper, m)
    bounds = new_array(m)
    cdef double* bound = doubles(bounds, m)
    cdef double excess = 0
    cdef double size = 0
    cdef double stray = 0
    cdef double nan_if_any = 0
    cdef Py_ssize_t i
    for i in range(m):
        excess = max(excess, l[i] - Ax[i], Ax[i] - u[i])
        size = larger(size, Ax[i])
        nan_if_any += 0 * Ax[i]
        bound[i] = u[i] if y[i] > 0 else l[i]
        if fabs(bound[i]) == INFINITY:
            stray = larger(stray, y[i])
            bound[i] = 0
    return excess + nan_if_any, size, stray, dot(m, bound, y)


def gradient_terms(point, curvature, cost, forces):
    cdef Py_ssize_t n = len(point)
    cdef const double* x = doubles(point, n)
    cdef const double* Px = doubles(curvature, n)
    cdef const double* q = doubles(cost, n)
    cdef const double* Aty = doubles(forces, n)
    cdef double largest = 0
    cdef double size = 0
    cdef double nan_if_any = 0
    cdef double entry
    cdef Py_ssize_t j
    for j in range(n):
        entry = Px[j] + q[j] + Aty[j]
        largest = larger(largest, entry)
        size = larger(size, larger(larger(fabs(Px[j]), q[j]), Aty[j]))
        nan_if_any += 0 * entry
    return largest + nan_if_any, size, dot(n, x, Px), dot(n, q, x)
