"""The compiled versions of the routines in products.py, which describes them."""

import numpy as np
from scipy.sparse import csc_array, csr_array

from libc.math cimport INFINITY, fabs
from scipy.linalg.cython_blas cimport ddot

from hlcp.linalg.matrices import times

cdef object contiguous = np.ascontiguousarray


cdef struct Lines:  # a compressed matrix
    Py_ssize_t count
    bint are_rows
    const int* start
    const int* index
    const double* value


cdef object lines_of(A, Py_ssize_t m, Py_ssize_t n, Lines* lines):
    """Point `lines` into a sparse m by n matrix. Returns the arrays, which the caller must keep alive."""
    if type(A) is not csc_array and type(A) is not csr_array:
        A = csc_array(A)
    indptr = contiguous(A.indptr, intc)
    indices = contiguous(A.indices, intc)
    data = contiguous(A.data, float64)
    lines.are_rows = type(A) is csr_array
    lines.count = m if lines.are_rows else n
    lines.start = integers(indptr, lines.count + 1)
    lines.index = integers(indices, lines.start[lines.count])
    lines.value = doubles(data, lines.start[lines.count])
    return indptr, indices, data


cdef void add_product(Lines* A, const double* v, bint transposed, bint magnitudes, double* out) noexcept nogil:
    cdef const int* start = A.start
    cdef const int* index = A.index
    cdef const double* value = A.value
    cdef Py_ssize_t line, k
    cdef double total
    if start[A.count] == 0:
        return
    if A.are_rows != transposed:
        for line in range(A.count):
            total = 0
            for k in range(start[line], start[line + 1]):
                total += (fabs(value[k]) if magnitudes else value[k]) * v[index[k]]
            out[line] += total
    else:
        for line in range(A.count):
            total = v[line]
            for k in range(start[line], start[line + 1]):
                out[index[k]] += (fabs(value[k]) if magnitudes else value[k]) * total


def sparse_product(A, vector, bint transposed, bint magnitudes):
    cdef Py_ssize_t m, n
    m, n = A.shape
    if len(vector) != (m if transposed else n):
        raise ValueError(f"a vector of {len(vector)} entries does not fit a matrix of shape {A.shape}")
    cdef Lines lines
    _arrays = lines_of(A, m, n, &lines)
    vector = contiguous(vector, float64)
    result = new_zeros(n if transposed else m)
    cdef const double* v = doubles(vector, 0)
    cdef double* out = doubles(result, 0)
    with nogil:
        add_product(&lines, v, transposed, magnitudes, out)
    return result


cdef inline double larger(double largest, double entry) noexcept nogil:
    """max(largest, |entry|), which passes over a NaN."""
    return fabs(entry) if fabs(entry) > largest else largest


cdef inline double dot(int n, const double* x, const double* y) noexcept nogil:
    cdef int one = 1
    return ddot(&n, <double*>x, &one, <double*>y, &one)


def optimality_sums(P, q_array, A, l_array, u_array, x_array, y_array):
    vectors = [contiguous(v, float64) for v in (q_array, x_array, l_array, u_array, y_array)]
    cdef Py_ssize_t n = len(x_array)
    cdef Py_ssize_t m = len(y_array)
    if A.shape != (m, n) or P.shape != (n, n):
        raise ValueError(f"x and y have {n} and {m} entries, but A has shape {A.shape}")
    cdef const double* q = doubles(vectors[0], n)
    cdef const double* x = doubles(vectors[1], n)
    cdef const double* l = doubles(vectors[2], m)
    cdef const double* u = doubles(vectors[3], m)
    cdef const double* y = doubles(vectors[4], m)
    work = new_zeros(2 * (n + m))
    cdef double* Px = doubles(work, 0)
    cdef double* Aty = Px + n
    cdef double* Ax = Aty + n
    cdef double* bound = Ax + m
    cdef Lines lines
    if isinstance(P, ndarray):
        work[:n] = times(P, vectors[1])
    else:
        _arrays = lines_of(P, n, n, &lines)
        add_product(&lines, x, False, False, Px)
    if isinstance(A, ndarray):
        work[n:2 * n] = times(A.T, vectors[4])
        work[2 * n:2 * n + m] = times(A, vectors[1])
    else:
        _arrays = lines_of(A, m, n, &lines)
        add_product(&lines, y, True, False, Aty)
        add_product(&lines, x, False, False, Ax)

    cdef double primal = 0
    cdef double primal_size = 0
    cdef double dual = 0
    cdef double dual_size = 0
    cdef Py_ssize_t i, j
    for i in range(m):
        primal = max(primal, l[i] - Ax[i], Ax[i] - u[i])
        primal_size = larger(primal_size, Ax[i])
        bound[i] = u[i] if y[i] > 0 else l[i]
        if fabs(bound[i]) == INFINITY:
            dual = larger(dual, y[i])
            bound[i] = 0
    for j in range(n):
        dual = larger(dual, Px[j] + q[j] + Aty[j])
        dual_size = larger(dual_size, larger(larger(fabs(Px[j]), q[j]), Aty[j]))
    cdef double slope = dot(n, q, x)
    cdef double support = dot(m, bound, y)
    # The maxima pass over a NaN in x or y, but these two sums do not.
    return primal + 0 * slope, primal_size, dual + 0 * (slope + support), dual_size, dot(n, x, Px), slope, support
