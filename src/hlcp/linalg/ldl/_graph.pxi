"""A sparse matrix as a graph: a vertex for each row, and an edge each way for an entry off the diagonal."""

from libc.limits cimport INT_MAX
from libc.math cimport sqrt

import numpy as np

cdef enum:
    NONE = -1  # no vertex, row or supernode
    DENSE_ROW = 10  # times sqrt(n) entries: such rows would make the time of minimum degree quadratic
    PAUSE_EVERY = 1 << 24  # entries that are worked on: a few hundredths of a second
    LIST_WORK = 64  # following a vertex's list takes about as long as so many entries of a block


cdef inline Py_ssize_t pause_after(Py_ssize_t work, object pause) except -1 nogil:
    """Call `pause`, which may raise, if enough work has gone by. Returns the work since its last call."""
    if work < PAUSE_EVERY or pause is None:
        return work
    with gil:
        pause()
    return 0


cdef class Graph:
    """From a square CSC matrix; if `symmetric`, from its upper triangle. Indices may be unsorted or repeated.

    The values of a vertex's edges are its column, with a zero where only its row has an entry.
    """

    cdef readonly Py_ssize_t n
    cdef Py_ssize_t[::1] start  # vertex v's edges are start[v] to start[v + 1]
    cdef int[::1] neighbour
    cdef double[::1] value, diagonal

    def __init__(self, indptr, indices, data, bint symmetric=True):
        cdef const Py_ssize_t[::1] first = np.ascontiguousarray(indptr, np.intp)
        cdef const Py_ssize_t[::1] row = np.ascontiguousarray(indices, np.intp)
        cdef const double[::1] entry = np.ascontiguousarray(data, float)
        cdef Py_ssize_t n = first.shape[0] - 1
        cdef Py_ssize_t i, j, p
        if n >= INT_MAX:
            raise MemoryError(f"a sparse matrix of order {n:,} is too large to factor")
        if n < 0 or not _is_square_csc(first, row, min(row.shape[0], entry.shape[0])):
            raise ValueError("the index arrays do not describe a square CSC matrix")

        cdef Py_ssize_t[:, ::1] offsets = np.zeros((2, n + 1), np.intp)
        cdef Py_ssize_t[::1] start = offsets[0]
        cdef Py_ssize_t[::1] end = offsets[1]
        with nogil:
            for j in range(n):
                for p in range(first[j], first[j + 1]):
                    if row[p] < j or (row[p] > j and not symmetric):
                        end[row[p]] += 1
                        end[j] += 1
            for j in range(n):
                start[j + 1] = start[j] + end[j]
                end[j] = start[j]
        cdef double[::1] values = np.zeros(n + start[n])
        self.n = n
        self.start = start
        self.neighbour = np.empty(start[n], np.intc)
        self.diagonal = values[:n]
        self.value = values[n:]
        with nogil:
            for j in range(n):
                for p in range(first[j], first[j + 1]):
                    i = row[p]
                    if i == j:
                        self.diagonal[j] += entry[p]
                    elif i < j or not symmetric:
                        self.neighbour[end[i]] = j
                        self.neighbour[end[j]] = i
                        self.value[end[i]] = entry[p] if symmetric else 0
                        self.value[end[j]] = entry[p]
                        end[i] += 1
                        end[j] += 1
            self._merge_duplicates(end)

    @property
    def edges(self):
        return self.start[self.n] // 2

    def has_positive_diagonal(self):
        return bool((np.asarray(self.diagonal) > 0).all())

    def dense_rows(self):
        """They belong last in any ordering, so the search for one leaves them out."""
        cdef Py_ssize_t limit = <Py_ssize_t>(DENSE_ROW * sqrt(self.n))
        cdef Py_ssize_t v
        return np.array([v for v in range(self.n) if self.start[v + 1] - self.start[v] > limit], np.intc)

    cdef void _merge_duplicates(self, Py_ssize_t[::1] seen_at) noexcept nogil:
        """Sum each vertex's edges to one neighbour, and close the gaps. `seen_at` is work space."""
        cdef Py_ssize_t kept = 0
        cdef Py_ssize_t v, u, p, begin
        seen_at[:] = NONE
        for v in range(self.n):
            begin = self.start[v]
            self.start[v] = kept
            for p in range(begin, self.start[v + 1]):
                u = self.neighbour[p]
                if seen_at[u] >= self.start[v]:
                    self.value[seen_at[u]] += self.value[p]
                else:
                    self.neighbour[kept] = u
                    self.value[kept] = self.value[p]
                    seen_at[u] = kept
                    kept += 1
        self.start[self.n] = kept


cdef bint _is_square_csc(const Py_ssize_t[::1] first, const Py_ssize_t[::1] row, Py_ssize_t stored) noexcept nogil:
    cdef Py_ssize_t n = first.shape[0] - 1
    cdef Py_ssize_t j, p
    if first[0] < 0 or first[n] > stored:
        return False
    for j in range(n):
        if first[j] > first[j + 1]:
            return False
    for p in range(first[0], first[n]):
        if not 0 <= row[p] < n:
            return False
    return True
