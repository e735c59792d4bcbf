"""The layout of the factor: runs of columns with much the same pattern, each stored as a dense block."""

from libc.stdlib cimport free, malloc, realloc

import numpy as np


cdef inline bint _worth_merging(Py_ssize_t width, Py_ssize_t height, Py_ssize_t entries) noexcept nogil:
    """Stored zeros slow every solve, while each block has an overhead of its own, which matters for small ones."""
    cdef Py_ssize_t zeros = width * height - width * (width - 1) // 2 - entries
    return width <= WIDEST and zeros <= (8 if width <= 4 else width) + entries // 16

cdef enum:
    WIDEST = 128  # columns of a supernode: enough for BLAS's full speed, with little lost above the diagonal

cdef struct Supernode:
    int first, width  # its columns
    int height  # its rows, of which the first `width` are its own columns
    Py_ssize_t rows, values  # where its row numbers begin, and its `height` by `width` block, stored by columns


cdef class Supernodes:
    cdef readonly Tree tree
    cdef readonly Py_ssize_t count, stored, tallest  # supernodes; numbers in all the blocks; the greatest height
    cdef Supernode* node
    cdef int[::1] owner  # the supernode of each column
    cdef int[::1] rows
    # The matrix below its diagonal, by the columns of L. `slot` is an entry's row within its supernode's block.
    cdef Py_ssize_t[::1] start
    cdef int[::1] slot
    cdef double[::1] value

    def __cinit__(self, Tree tree not None):
        cdef Py_ssize_t size = tree.size, listed = 0, s
        cdef Supernode* node
        self.tree, self.node = tree, <Supernode*>malloc((size + 1) * sizeof(Supernode))
        if self.node == NULL:
            raise MemoryError(f"not enough memory to analyse a sparse matrix of order {size:,}")
        with nogil:
            self._partition()
            node = <Supernode*>realloc(self.node, (self.count + 1) * sizeof(Supernode))
            if node != NULL:
                self.node = node
            for s in range(self.count):
                self.node[s].rows = listed
                listed += self.node[s].height

        cdef Py_ssize_t edges = tree.graph.start[tree.graph.n] // 2
        cdef int[::1] kept = np.empty(size + edges + listed, np.intc)
        cdef int[:, ::1] work = np.empty((2, size), np.intc)
        self.owner, self.slot, self.rows = kept[:size], kept[size:size + edges], kept[size + edges:]
        self.start, self.value = np.empty(size + 1, np.intp), np.empty(edges)
        with nogil:
            self._list_rows(tree, work[0], work[1])
            for s in range(self.count):
                node = &self.node[s]
                node.height, node.values = work[0, s], self.stored
                self.stored += <Py_ssize_t>node.height * node.width
                self.tallest = max(self.tallest, node.height)
            self._place_matrix(tree, work[0])

    def __dealloc__(self):
        free(self.node)

    cdef void _partition(self) noexcept nogil:
        """Take the longest run of columns with one pattern, and merge into it the children and siblings just before.

        Siblings have no rows that their parent lacks. Until the rows are listed, that bound stands for their height.
        """
        cdef int[::1] parent = self.tree.parent, count = self.tree.count
        cdef Py_ssize_t first, last = -1, entries, below, bound, width
        cdef Supernode* previous
        while last + 1 < self.tree.size:
            first = last = last + 1
            entries = count[last]
            while parent[last] == last + 1 and count[last] == count[last + 1] + 1 and last + 1 - first < WIDEST:
                last += 1
                entries += count[last]
            below = count[last] - 1
            while first > 0 and parent[first - 1] != NONE:
                if parent[first - 1] <= last:
                    bound = below
                elif parent[first - 1] == parent[last]:
                    bound = count[parent[last]]
                else:
                    break
                previous = &self.node[self.count - 1]  # whose `values` for now counts its true entries
                width = last + 1 - previous.first
                if not _worth_merging(width, width + bound, entries + previous.values):
                    break
                first, entries, below = previous.first, entries + previous.values, bound
                self.count -= 1
            self.node[self.count] = Supernode(first, last + 1 - first, last + 1 - first + below, 0, entries)
            self.count += 1

    cdef void _list_rows(self, Tree tree, int[::1] filled, int[::1] above) noexcept nogil:
        """Row i is in each supernode on the way up from one of its entries. Taken in turn, the rows come out sorted."""
        cdef Py_ssize_t s, i, j, p
        cdef Supernode* node
        for s in range(self.count):
            node = &self.node[s]
            filled[s], above[s] = node.width, tree.parent[node.first + node.width - 1]
            for j in range(node.width):
                self.owner[node.first + j], self.rows[node.rows + j] = s, node.first + j
        for i in range(tree.size):
            for p in range(tree.graph.start[tree.order[i]], tree.graph.start[tree.order[i] + 1]):
                j = tree.position[tree.graph.neighbour[p]]
                while NONE < j < i:
                    s = self.owner[j]
                    if self.rows[self.node[s].rows + filled[s] - 1] >= i:
                        break
                    self.rows[self.node[s].rows + filled[s]] = i
                    filled[s] += 1
                    j = above[s]

    cdef void _place_matrix(self, Tree tree, int[::1] slot_of) noexcept nogil:
        cdef Py_ssize_t s, i, j, p, used = 0
        cdef Supernode* node
        for s in range(self.count):
            node = &self.node[s]
            for i in range(node.height):
                slot_of[self.rows[node.rows + i]] = i
            for j in range(node.first, node.first + node.width):
                self.start[j] = used
                for p in range(tree.graph.start[tree.order[j]], tree.graph.start[tree.order[j] + 1]):
                    i = tree.position[tree.graph.neighbour[p]]
                    if i > j:
                        self.slot[used], self.value[used] = slot_of[i], tree.graph.value[p]
                        used += 1
        self.start[tree.size] = used
