"""The compiled versions of the loops in compressed.py, matrices.py and groups.py, which describe them."""

from libc.math cimport fabs

import numpy as np

cdef object intc = np.dtype(np.intc)


def crossed(data, indices, indptr, Py_ssize_t length):
    cdef Py_ssize_t lines = len(indptr) - 1
    cdef const int* start = integers(indptr, lines + 1)
    cdef Py_ssize_t count = start[lines]
    cdef const int* index = integers(indices, count)
    cdef const double* value = doubles(data, count)
    new_data = new_array(count)
    new_indices = new_array(count, intc)
    new_indptr = new_zeros(length + 2, intc)
    cdef double* new_value = doubles(new_data, count)
    cdef int* new_index = integers(new_indices, count)
    cdef int* new_start = integers(new_indptr, length + 2)
    cdef Py_ssize_t line, k, place
    for k in range(count):
        if not 0 <= index[k] < length:
            raise ValueError("a sparse matrix has an index that is out of range")
        new_start[index[k] + 2] += 1
    for k in range(length):
        new_start[k + 2] += new_start[k + 1]
    # Entry i + 1 is now where line i starts. Filling the line moves it on to where line i + 1 does.
    for line in range(lines):
        for k in range(start[line], start[line + 1]):
            place = new_start[index[k] + 1]
            new_index[place] = line
            new_value[place] = value[k]
            new_start[index[k] + 1] += 1
    return new_data, new_indices, new_indptr[:length + 1]


def mirrored(data, indices, indptr, roots):
    """As j rises, each line's cursor passes its entries in turn, so no mirror image need be searched for."""
    cdef Py_ssize_t n = len(roots)
    cdef const int* start = integers(indptr, n + 1)
    cdef const int* index = integers(indices, start[n])
    cdef const double* value = doubles(data, start[n])
    cdef const double* root = doubles(roots, n)
    cursors = indptr.copy()
    cdef int* cursor = integers(cursors, n)
    cdef Py_ssize_t i, j, k, at
    for j in range(n):
        for k in range(start[j], start[j + 1]):
            i = index[k]
            at = cursor[i]
            while at < start[i + 1] and index[at] < j:
                at += 1
            cursor[i] = at
            if fabs(value[k] - (value[at] if at < start[i + 1] and index[at] == j else 0)) > root[i] * root[j]:
                return False
    return True


def merge_groups(groups, indices, indptr, data=None, roots=None):
    """By union and find. A parent always has a lower number than its child."""
    cdef Py_ssize_t n = len(groups)
    cdef Py_ssize_t lines = len(indptr) - 1
    cdef Py_ssize_t* parent = positions(groups, n)
    cdef const int* start = integers(indptr, lines + 1)
    cdef const int* index = integers(indices, start[lines])
    cdef const double* value = NULL if data is None else doubles(data, start[lines])
    cdef const double* root = NULL if data is None else doubles(roots, n)
    cdef Py_ssize_t line, k, a, b
    for line in range(lines):
        if start[line] < start[line + 1]:
            a = first_of_group(parent, line if value else index[start[line]])
        for k in range(start[line], start[line + 1]):
            if parent[index[k]] != a and (not value or fabs(value[k]) > root[line] * root[index[k]]):
                b = first_of_group(parent, index[k])
                parent[max(a, b)] = min(a, b)
                a = min(a, b)
    for k in range(n):
        parent[k] = parent[parent[k]]


cdef inline Py_ssize_t first_of_group(Py_ssize_t* parent, Py_ssize_t j) noexcept nogil:
    while parent[j] != j:
        parent[j] = parent[parent[j]]
        j = parent[j]
    return j
