from hlcp.solver.pivoting._allowance cimport Allowance
from hlcp.solver.pivoting._matrix cimport ScaledMatrix


cdef class Lemke:
    cdef Py_ssize_t order, height
    cdef double[::1] tableau, value, low, high, rest, column
    cdef int[::1] variable, side, first_side, in_row, in_column, place, tied

    cdef int run(self, ScaledMatrix M, double* x, double* s, double* lb, double* ub, double patience,
                 Allowance* allowance) except -1 nogil
    cdef void _add(self, Py_ssize_t j, double low, double high, int side) noexcept nogil
    cdef int _fill(self, ScaledMatrix M, double* s) except -1 nogil
    cdef Py_ssize_t _first_row(self) noexcept nogil
    cdef double _room(self, Py_ssize_t row, double rate) noexcept nogil
    cdef Py_ssize_t _blocking_row(self, Py_ssize_t c, int direction, double span, double noise) noexcept nogil
    cdef Py_ssize_t _break_tie(self, Py_ssize_t count, Py_ssize_t c, int direction) noexcept nogil
    cdef void _pivot(self, Py_ssize_t r, Py_ssize_t c) noexcept nogil
