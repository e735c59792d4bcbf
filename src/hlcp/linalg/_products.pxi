"""The compiled version of the sparse product in products.py, which describes it."""

import numpy as np
from scipy.sparse import csc_array, csr_array

from libc.math cimport fabs

cdef object contiguous = np.ascontiguousarray


def sparse_product(A, vector, bint transposed, bint magnitudes):
    cdef Py_ssize_t m, n
    m, n = A.shape
    if len(vector) != (m if transposed else n):
        raise ValueError(f"a vector of {len(vector)} entries does not fit a matrix of shape {A.shape}")
    if type(A) is not csc_array and type(A) is not csr_array:
        A = csc_array(A)
    indptr = contiguous(A.indptr, intc)
    indices = contiguous(A.indices, intc)
    data = contiguous(A.data, float64)
    vector = contiguous(vector, float64)
    result = new_zeros(n if transposed else m)
    cdef bint by_rows = type(A) is csr_array
    cdef Py_ssize_t lines = m if by_rows else n
    cdef const int* start = integers(indptr, lines + 1)
    cdef const int* index = integers(indices, start[lines])
    cdef const double* value = doubles(data, start[lines])
    cdef const double* v = doubles(vector, 0)
    cdef double* out = doubles(result, 0)
    cdef Py_ssize_t line, k
    cdef double total
    if start[lines] == 0:
        return result
    with nogil:
        if by_rows != transposed:
            for line in range(lines):
                total = 0
                for k in range(start[line], start[line + 1]):
                    total += (fabs(value[k]) if magnitudes else value[k]) * v[index[k]]
                out[line] = total
        else:
            for line in range(lines):
                total = v[line]
                for k in range(start[line], start[line + 1]):
                    out[index[k]] += (fabs(value[k]) if magnitudes else value[k]) * total
    return result
