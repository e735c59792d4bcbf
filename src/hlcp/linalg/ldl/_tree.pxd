from hlcp.linalg.ldl._graph cimport Graph


cdef class Tree:
    cdef readonly Graph graph
    cdef readonly Py_ssize_t size  # the rows that are eliminated
    cdef readonly double entries, flops  # of L with its diagonal; of the factorisation
    cdef int[::1] order  # the row of the matrix that becomes each column of L
    cdef int[::1] position  # the inverse; -1 for a row that is left out
    cdef int[::1] parent  # the row of each column's first entry below the diagonal, or -1
    cdef int[::1] count  # the entries of each column, with the diagonal

    cdef void _find_parents(self, int[::1] ancestor) noexcept nogil
    cdef void _postorder(self, int[::1] place, int[::1] work) noexcept nogil
    cdef void _count_columns(self, int[::1] ancestor, int[::1] latest) noexcept nogil
