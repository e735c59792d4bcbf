"""The layout of the factor: runs of columns with much the same pattern, each stored as a dense block."""

from libc.stdlib cimport free, malloc, realloc
from libc.string cimport memcmp

import numpy as np


cdef inline bint _worth_merging(Py_ssize_t width, Py_ssize_t height, Py_ssize_t entries) noexcept nogil:
    """Whether a block of this shape, with so many true entries, has few enough zeros below its diagonal."""
    cdef Py_ssize_t zeros = width * height - width * (width - 1) // 2 - entries
    cdef Py_ssize_t allowed = (NARROW_ZEROS if width <= NARROW else width) + entries // ENTRIES_PER_ZERO
    return width <= MOST_COLUMNS and zeros <= allowed

cdef enum:
    MOST_COLUMNS = 128  # columns of a supernode: enough for BLAS's full speed, with little lost above the diagonal
    # Merging supernodes stores zeros, which slow every solve, but saves a block's overhead. A merged block may have one
    # zero for each column, and one for every ENTRIES_PER_ZERO true entries.
    ENTRIES_PER_ZERO = 16
    NARROW = 4  # up to this width the overhead outweighs the arithmetic,
    NARROW_ZEROS = 8  # so this many zeros are allowed in place of one a column

cdef struct Supernode:
    int first, width  # its columns
    int height  # its rows, of which the first `width` are its own columns
    Py_ssize_t rows, values  # where its row numbers begin, and its `height` by `width` block, stored by columns


cdef class Supernodes:
    cdef readonly Tree tree
    cdef readonly Py_ssize_t count  # of supernodes
    cdef readonly Py_ssize_t stored  # numbers in all the blocks
    cdef readonly Py_ssize_t tallest  # the greatest height
    cdef Supernode* node
    cdef int[::1] owner  # the supernode of each column
    cdef int[::1] rows
    # The matrix below its diagonal, by the columns of L. `slot` is an entry's row within its supernode's block.
    cdef Py_ssize_t[::1] start
    cdef int[::1] slot
    cdef double[::1] value

    def __cinit__(self, Tree tree not None):
        cdef Py_ssize_t size = tree.size
        cdef Py_ssize_t listed = 0
        cdef Py_ssize_t s
        cdef Supernode* node
        self.tree = tree
        self.node = <Supernode*>malloc((size + 1) * sizeof(Supernode))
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
        self.owner = kept[:size]
        self.slot = kept[size:size + edges]
        self.rows = kept[size + edges:]
        self.start = np.empty(size + 1, np.intp)
        self.value = np.empty(edges)
        with nogil:
            self._list_rows(tree, work[0], work[1])
            for s in range(self.count):
                node = &self.node[s]
                node.height = work[0, s]
                node.values = self.stored
                self.stored += <Py_ssize_t>node.height * node.width
                self.tallest = max(self.tallest, node.height)
            self._place_matrix(tree, work[0])

    def refill(self, Graph graph not None):
        """Take the values of a graph with the same edges."""
        cdef Graph old = self.tree.graph
        cdef bint same = graph.n == old.n
        if same:
            same = memcmp(&graph.start[0], &old.start[0], (old.n + 1) * sizeof(Py_ssize_t)) == 0
        if same and old.start[old.n]:
            same = memcmp(&graph.neighbour[0], &old.neighbour[0], old.start[old.n] * sizeof(int)) == 0
        if not same:
            raise ValueError("the matrix does not have the pattern that was analysed")
        self.tree.graph = graph
        self._place_matrix(self.tree, np.empty(self.tree.size, np.intc))

    def __dealloc__(self):
        free(self.node)

    cdef void _partition(self) noexcept nogil:
        """Take the longest run of columns with one pattern, and merge into it the children and siblings just before.

        Siblings have no rows that their parent lacks. Until the rows are listed, that bound stands for their height.
        """
        cdef int[::1] parent = self.tree.parent
        cdef int[::1] count = self.tree.count
        cdef Py_ssize_t last = -1
        cdef Py_ssize_t first, entries, below, bound, width
        cdef Supernode* previous
        while last + 1 < self.tree.size:
            last += 1
            first = last
            entries = count[last]
            while parent[last] == last + 1 and count[last] == count[last + 1] + 1 and last + 1 - first < MOST_COLUMNS:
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
                first = previous.first
                entries = entries + previous.values
                below = bound
                self.count -= 1
            width = last + 1 - first
            self.node[self.count] = Supernode(first, width, width + below, 0, entries)
            self.count += 1

    cdef void _list_rows(self, Tree tree, int[::1] filled, int[::1] above) noexcept nogil:
        """Row i is in each supernode on the way up from one of its entries. Taken in turn, the rows come out sorted."""
        cdef Py_ssize_t s, i, j, p
        cdef Supernode* node
        for s in range(self.count):
            node = &self.node[s]
            filled[s] = node.width
            above[s] = tree.parent[node.first + node.width - 1]
            for j in range(node.width):
                self.owner[node.first + j] = s
                self.rows[node.rows + j] = node.first + j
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
        """Note where in its block each entry of the matrix goes, so that no factorisation need search for that."""
        cdef Py_ssize_t used = 0
        cdef Py_ssize_t s, i, j, p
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
                        self.slot[used] = slot_of[i]
                        self.value[used] = tree.graph.value[p]
                        used += 1
        self.start[tree.size] = used
