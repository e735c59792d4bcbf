"""Nested dissection by level sets: the vertices at one distance from a root separate the nearer from the farther."""

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY
from libc.string cimport memcpy

import numpy as np

cdef enum:
    REMOVED = INT_MAX  # as the number of the last search to reach a vertex, this keeps all searches out
    ROOTS = 2  # searches for each cut, from opposite ends; the second saves a tenth of a grid's flops
    UNEVEN = 5  # each side of a cut gets at least a fifth, which bounds the depth


def separators(Graph graph not None, const int[::1] ignored, Py_ssize_t leaf, pause):
    """Vertices whose removal leaves no piece larger than `leaf` that can be cut. Inner separators come first."""
    cdef Dissection state = Dissection(graph)
    cdef Py_ssize_t k, begin, end
    cdef Py_ssize_t work = 0
    with nogil:
        for k in range(ignored.shape[0]):
            state.reached[ignored[k]] = REMOVED
        state.split(0, graph.n, leaf)
        while state.pending:
            state.pending -= 1
            begin = state.begins[state.pending]
            end = state.ends[state.pending]
            if state.cut(begin, end):
                state.split(begin, end, leaf)
            work = pause_after(work + LIST_WORK * (end - begin), pause)
    return np.array(state.removed[:state.count])[::-1].copy()


@cython.final
cdef class Dissection:
    """`reached` holds the number of the last search to reach each vertex, so no search need clear it."""

    cdef Graph graph
    cdef int[::1] members, begins, ends  # each piece still to be cut is a range of `members`
    cdef int[::1] queue, level_end, reached, removed
    cdef Py_ssize_t pending, count, levels, searches

    def __cinit__(self, Graph graph):
        cdef int[:, ::1] work = np.zeros((6, graph.n + 1), np.intc)
        self.graph = graph
        self.members = np.arange(graph.n, dtype=np.intc)
        self.begins = work[0]
        self.ends = work[1]
        self.queue = work[2]
        self.level_end = work[3]
        self.reached = work[4]
        self.removed = work[5]

    cdef Py_ssize_t search(self, Py_ssize_t root, Py_ssize_t begin) noexcept nogil:
        """Breadth first, into the queue from `begin`. Returns where it ends."""
        cdef Py_ssize_t end = begin + 1
        cdef Py_ssize_t level_end, k, p, v
        cdef int search = self.searches
        self.queue[begin] = root
        self.reached[root] = search
        self.levels = 0
        while begin < end:
            level_end = end
            self.level_end[self.levels] = end
            self.levels += 1
            for k in range(begin, level_end):
                for p in range(self.graph.start[self.queue[k]], self.graph.start[self.queue[k] + 1]):
                    v = self.graph.neighbour[p]
                    if self.reached[v] < search:
                        self.reached[v] = search
                        self.queue[end] = v
                        end += 1
            begin = level_end
        return end

    cdef void split(self, Py_ssize_t begin, Py_ssize_t end, Py_ssize_t leaf) noexcept nogil:
        """Sort a range into its connected pieces, each of which then ends on a vertex far from its first."""
        cdef Py_ssize_t filled = begin
        cdef Py_ssize_t k, first
        self.searches += 1
        for k in range(begin, end):
            if self.reached[self.members[k]] < self.searches:
                first = filled
                filled = self.search(self.members[k], filled)
                if filled - first > leaf:
                    self.begins[self.pending] = first
                    self.ends[self.pending] = filled
                    self.pending += 1
        memcpy(&self.members[begin], &self.queue[begin], (filled - begin) * sizeof(int))

    cdef bint cut(self, Py_ssize_t begin, Py_ssize_t end) noexcept nogil:
        """Remove the level that is smallest for the sizes of its two sides, if any leaves them balanced."""
        cdef Py_ssize_t root = self.members[end - 1]
        cdef Py_ssize_t size = 0
        cdef Py_ssize_t level, chosen, near, far, k
        cdef double best = INFINITY
        cdef double score
        for _ in range(ROOTS):
            self.searches += 1
            self.search(root, begin)
            root = self.queue[end - 1]
            chosen = 0
            for level in range(1, self.levels - 1):
                near = self.level_end[level - 1] - begin
                far = end - self.level_end[level]
                score = (end - begin - near - far) / (<double>near * far)
                if score < best and UNEVEN * min(near, far) >= end - begin:
                    best = score
                    chosen = level
            if chosen:
                size = self.keep_touching(chosen)
        for k in range(self.count, self.count + size):
            self.reached[self.removed[k]] = REMOVED
        self.count += size
        return size > 0

    cdef Py_ssize_t keep_touching(self, Py_ssize_t level) noexcept nogil:
        """Only the vertices of a level that touch the next one are needed. Note them after those already removed."""
        cdef Py_ssize_t size = 0
        cdef Py_ssize_t k, p, v
        self.searches += 1
        for k in range(self.level_end[level], self.level_end[level + 1]):
            self.reached[self.queue[k]] = self.searches
        for k in range(self.level_end[level - 1], self.level_end[level]):
            v = self.queue[k]
            for p in range(self.graph.start[v], self.graph.start[v + 1]):
                if self.reached[self.graph.neighbour[p]] == self.searches:
                    self.removed[self.count + size] = v
                    size += 1
                    break
        return size
