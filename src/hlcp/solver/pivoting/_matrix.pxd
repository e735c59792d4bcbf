from hlcp.solver.pivoting._vectors cimport Array


cdef class ScaledMatrix:
    cdef readonly Py_ssize_t capacity
    cdef Py_ssize_t n, width, stride, shift, size
    cdef double damping, weakest_row
    cdef bint banded, symmetric, positive_diagonal, by_cholesky
    cdef double[::1] entries, scale, inverse_diagonal, block, inverse_pivot, work
    cdef int[::1] index, swaps, used

    cdef bint load(self, Array M) noexcept nogil
    cdef double _row_size(self, Py_ssize_t i) noexcept nogil
    cdef bint _scale_by_diagonal(self, Array M) noexcept nogil
    cdef bint _copy_scaled(self, Array M, double* factors) noexcept nogil
    cdef bint _balance(self) noexcept nogil
    cdef bint _is_symmetric(self) noexcept nogil
    cdef void _transpose(self) noexcept nogil
    cdef void add_column(self, Py_ssize_t j, double factor, double* y) noexcept nogil
    cdef void add_product(self, double* x, double* y) noexcept nogil
    cdef double terms(self, Py_ssize_t i, double* x) noexcept nogil
    cdef bint has_factored(self, unsigned char* basic) noexcept nogil
    cdef void factor(self, unsigned char* basic) noexcept nogil
    cdef void _gather(self, bint lower) noexcept nogil
    cdef void _gather_band(self) noexcept nogil
    cdef bint _cholesky(self) noexcept nogil
    cdef void _lu(self) noexcept nogil
    cdef bint _invert_pivots(self, double least) noexcept nogil
    cdef void solve_lower(self, double* b) noexcept nogil
    cdef void solve(self, double* b) noexcept nogil
