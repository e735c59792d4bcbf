cdef class Graph:
    cdef readonly Py_ssize_t n
    cdef Py_ssize_t[::1] start  # vertex v's edges are start[v] to start[v + 1]
    cdef int[::1] neighbour
    cdef double[::1] value, diagonal

    cdef void _merge_duplicates(self, Py_ssize_t[::1] seen_at) noexcept nogil
