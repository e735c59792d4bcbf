"""The compiled versions of the loops in scaling.py, which describes them."""

from libc.math cimport INFINITY, fabs, frexp, ldexp, sqrt

import numpy as np

from hlcp.solver import settings

cdef double QP_LARGE_BOUND = settings.QP_LARGE_BOUND
cdef double QP_ZERO_BOUND = settings.QP_ZERO_BOUND
cdef double QP_ATOL_SHARE = settings.QP_ATOL_SHARE
cdef double QP_ATOL_NOISE = settings.QP_ATOL_NOISE
cdef double QP_ATOL_NOISE_BOUND = settings.QP_ATOL_NOISE_BOUND
cdef double QP_ROUNDING_POINT = settings.QP_ROUNDING_POINT
cdef object intp = np.dtype(np.intp)


def telling_bounds(lower, upper, indptr):
    cdef Py_ssize_t m = len(lower)
    cdef const double* l = doubles(lower, m)
    cdef const double* u = doubles(upper, m)
    cdef const int* start = integers(indptr, m + 1)
    size_array = new_zeros((2, m))
    violations = new_array(m)
    cdef double* sizes = doubles(size_array, 2 * m)
    cdef double* violation = doubles(violations, m)
    cdef double ordinary = 0
    cdef Py_ssize_t i
    for i in range(m):
        if start[i + 1] > start[i]:
            sizes[i] = fabs(l[i]) if fabs(l[i]) < INFINITY else 0
            sizes[m + i] = fabs(u[i]) if fabs(u[i]) < INFINITY else 0
    for i in range(2 * m):
        if sizes[i] < QP_LARGE_BOUND:
            ordinary = max(ordinary, sizes[i])
    for i in range(2 * m):
        if sizes[i] < QP_ZERO_BOUND * min(1.0, ordinary):
            sizes[i] = 0
    for i in range(m):
        violation[i] = sizes[i] if l[i] > 0 else sizes[m + i] if u[i] < 0 else 0
    return size_array, violations


cdef struct FitEntries:
    Py_ssize_t count
    Py_ssize_t* row
    Py_ssize_t* column
    double* size
    double* weight


cdef inline void add_entry(FitEntries* entries, Py_ssize_t i, Py_ssize_t j, double size, double weight) noexcept:
    if size:
        entries.row[entries.count] = i
        entries.column[entries.count] = j
        entries.size[entries.count] = fabs(size)
        entries.weight[entries.count] = weight
        entries.count += 1


def fit_entries(data, indices, indptr, lower, upper, violations, costs, diagonal):
    cdef Py_ssize_t m = len(lower)
    cdef Py_ssize_t n = len(costs)
    cdef const int* start = integers(indptr, m + 1)
    cdef const int* column = integers(indices, start[m])
    cdef const double* value = doubles(data, start[m])
    cdef const double* l = doubles(lower, m)
    cdef const double* u = doubles(upper, m)
    cdef const double* violation = doubles(violations, m)
    cdef const double* q = doubles(costs, n)
    cdef const double* curvature = doubles(diagonal, n)
    cdef Py_ssize_t room = start[m] + m + 2 * n
    rows = new_array(room, intp)
    columns = new_array(room, intp)
    sizes = new_array(room)
    weights = new_array(room)
    column_counts = new_zeros(n)
    cdef double* counts = doubles(column_counts, n)
    cdef FitEntries entries = FitEntries(
        0, positions(rows, 0), positions(columns, 0), doubles(sizes, 0), doubles(weights, 0)
    )
    cdef Py_ssize_t i, j, k
    for i in range(m):
        if start[i + 1] - start[i] > 1 and (l[i] > -INFINITY or u[i] < INFINITY):
            for k in range(start[i], start[i + 1]):
                add_entry(&entries, i, column[k], value[k], 1)
    cdef Py_ssize_t general = entries.count
    for i in range(m):
        if start[i + 1] - start[i] == 1:
            add_entry(&entries, i, column[start[i]], value[start[i]], 1)
    cdef Py_ssize_t single = entries.count - general
    for k in range(entries.count):
        counts[entries.column[k]] += 1
    for i in range(m):
        add_entry(&entries, i, n, violation[i], 1)
    for j in range(n):
        add_entry(&entries, m, j, q[j], 1)
    for j in range(n):
        add_entry(&entries, m + 1, j, sqrt(curvature[j]), 1 + counts[j])
    used = slice(entries.count)
    return rows[used], columns[used], sizes[used], weights[used], general, single


def nearer_bounds(size_array, factors):
    cdef Py_ssize_t m = len(factors)
    cdef const double* sizes = doubles(size_array, 2 * m)
    cdef const double* factor = doubles(factors, m)
    result = new_array(m)
    cdef double* nearer = doubles(result, m)
    cdef Py_ssize_t i
    for i in range(m):
        nearer[i] = min(sizes[i], sizes[m + i]) or sizes[i] + sizes[m + i]
        if nearer[i] < QP_ATOL_NOISE_BOUND * factor[i]:
            nearer[i] = 0
    return result


def bearable_tolerances(own_sizes, double small, factors):
    cdef Py_ssize_t n = len(factors)
    cdef const double* own = doubles(own_sizes, n)
    cdef const double* factor = doubles(factors, n)
    result = new_array(n)
    cdef double* out = doubles(result, n)
    cdef double least = small
    cdef double bearable
    cdef Py_ssize_t i
    for i in range(n):
        if own[i] > 0:
            least = min(least, own[i])
    for i in range(n):
        bearable = min(small, own[i] / QP_ATOL_SHARE) if own[i] > QP_ATOL_NOISE * small else small
        out[i] = max(least / factor[i], min(bearable / factor[i], 1.0))
    return result


def to_powers_of_two(factors):
    cdef Py_ssize_t n = len(factors)
    cdef const double* factor = doubles(factors, n)
    result = new_array(n)
    cdef double* out = doubles(result, n)
    cdef Py_ssize_t i
    cdef int exponent
    for i in range(n):
        frexp(QP_ROUNDING_POINT * factor[i], &exponent)
        out[i] = ldexp(1.0, exponent)
    return result
