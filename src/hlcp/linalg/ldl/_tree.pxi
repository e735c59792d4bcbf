"""The elimination tree of an ordering, and from it the size of the factor, in time about linear in the matrix's."""

import numpy as np


cdef class Tree:
    """For the principal submatrix of the rows in `order`. They are renumbered so that each subtree is consecutive."""

    cdef readonly Graph graph
    cdef readonly Py_ssize_t size  # the rows that are eliminated
    cdef readonly double entries  # of L with its diagonal
    cdef readonly double flops  # of the factorisation
    cdef int[::1] order  # the row of the matrix that becomes each column of L
    cdef int[::1] position  # the inverse; -1 for a row that is left out
    cdef int[::1] parent  # the row of each column's first entry below the diagonal, or -1
    cdef int[::1] count  # the entries of each column, with the diagonal

    def __init__(self, Graph graph not None, const int[::1] order):
        cdef Py_ssize_t n = graph.n
        cdef Py_ssize_t size = order.shape[0]
        cdef Py_ssize_t k
        cdef int[:, ::1] kept = np.empty((4, n), np.intc)
        cdef int[:, ::1] work = np.empty((2, n), np.intc)
        self.graph = graph
        self.size = size
        self.order = kept[0, :size]
        self.parent = kept[1, :size]
        self.count = kept[2, :size]
        self.position = kept[3]
        self.position[:] = NONE
        for k in range(size):
            if not 0 <= order[k] < n or self.position[order[k]] != NONE:
                raise ValueError("an ordering must list distinct rows of the matrix")
            self.order[k] = order[k]
            self.position[order[k]] = k
        with nogil:
            self._find_parents(work[0])
            self._postorder(work[0], work[1])
            self._count_columns(work[0], work[1])

    @property
    def rows(self):
        """The order of elimination."""
        return np.asarray(self.order)

    cdef void _find_parents(self, int[::1] ancestor) noexcept nogil:
        """Row k adopts the root of every tree that it touches. `ancestor` holds short cuts to the roots."""
        cdef Py_ssize_t k, j, p, above
        for k in range(self.size):
            self.parent[k] = NONE
            ancestor[k] = NONE
            for p in range(self.graph.start[self.order[k]], self.graph.start[self.order[k] + 1]):
                j = self.position[self.graph.neighbour[p]]
                while NONE < j < k:
                    above = ancestor[j]
                    ancestor[j] = k
                    if above == NONE:
                        self.parent[j] = k
                    j = above

    cdef void _postorder(self, int[::1] place, int[::1] work) noexcept nogil:
        """Siblings keep their order, so the last child, which tends to be the most like its parent, is next to it."""
        cdef Py_ssize_t roots_end = self.size
        cdef Py_ssize_t k, above
        cdef int[::1] descendants = self.count
        cdef int[::1] end = work
        descendants[:] = 1
        for k in range(self.size):
            if self.parent[k] != NONE:
                descendants[self.parent[k]] += descendants[k]
        for k in reversed(range(self.size)):
            above = self.parent[k]
            if above == NONE:
                place[k] = roots_end - 1
                roots_end = roots_end - descendants[k]
            else:
                place[k] = end[above] - 1
                end[above] -= descendants[k]
            end[k] = place[k]
        for k in range(self.size):
            work[place[k]] = NONE if self.parent[k] == NONE else place[self.parent[k]]
            self.position[self.order[k]] = place[k]
        for k in range(self.size):
            self.parent[k] = work[k]
        for k in range(self.graph.n):
            if self.position[k] != NONE:
                self.order[self.position[k]] = k

    cdef void _count_columns(self, int[::1] ancestor, int[::1] latest) noexcept nogil:
        """Gilbert, Ng and Peyton's method.

        Row i of L is the union of the paths from its entries in the matrix up to i. Put 1 on each such entry, -1 where
        the paths of two consecutive ones meet and -1 above i: the sum over a subtree is then 1 if its root is in the
        row, and otherwise 0.
        """
        cdef Py_ssize_t j, i, p, meeting
        for j in range(self.size):
            self.count[j] = 0
            ancestor[j] = j
            latest[j] = NONE
        for j in range(self.size):
            self.count[j] += latest[j] == NONE  # the diagonal, unless a path has brought row j here already
            for p in range(self.graph.start[self.order[j]], self.graph.start[self.order[j] + 1]):
                i = self.position[self.graph.neighbour[p]]
                if i > j:
                    self.count[j] += 1
                    meeting = latest[i]
                    latest[i] = j
                    if meeting != NONE:
                        while ancestor[meeting] != meeting:
                            ancestor[meeting] = ancestor[ancestor[meeting]]
                            meeting = ancestor[meeting]
                        self.count[meeting] -= 1
            if self.parent[j] != NONE:
                ancestor[j] = self.parent[j]
                self.count[self.parent[j]] += self.count[j] - 1
            self.entries += self.count[j]
            self.flops += <double>self.count[j] * self.count[j]
