from hlcp.linalg.ldl._tree cimport Tree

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

    cdef void _partition(self) noexcept nogil
    cdef void _list_rows(self, Tree tree, int[::1] filled, int[::1] above) noexcept nogil
    cdef void _place_matrix(self, Tree tree, int[::1] slot_of) noexcept nogil
