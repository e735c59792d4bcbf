from hlcp.solver.pivoting._allowance cimport Allowance
from hlcp.solver.pivoting._lemke cimport Lemke
from hlcp.solver.pivoting._matrix cimport ScaledMatrix
from hlcp.solver.pivoting._vectors cimport Array


cdef struct Effort:  # as in pivoting.py
    int sweeps, patience, paths, pivots


cdef inline Effort as_effort(object effort) except *:
    sweeps, patience, paths, pivots = effort
    return Effort(sweeps, patience, paths, pivots)


cdef class Pivoting:
    cdef ScaledMatrix M
    cdef Lemke lemke
    cdef bint usable, started, stale
    cdef double tol, floor, drive, size, unit
    cdef readonly double residual
    cdef readonly int iterations
    cdef double[::1] q, lb, ub, x, s, load, work
    cdef unsigned char[::1] basic

    cpdef take(self, M, lb, ub)
    cpdef solve(self, q, double tol, effort, double factorisations, double seconds)
    cdef bint take_matrix(self, Array M) noexcept nogil
    cdef int run(self, Array q, double tol, Effort effort, Allowance* allowance) except -1 nogil
    cdef void give(self, Array x, Array s) noexcept nogil
    cdef bint _take_q(self, Array q) noexcept nogil
    cdef void _go_to_origin(self) noexcept nogil
    cdef void _update_s(self) noexcept nogil
    cdef void _sweep(self, int sweeps) noexcept nogil
    cdef void _choose_face(self) noexcept nogil
    cdef void _solve_face(self) noexcept nogil
    cdef Py_ssize_t _exchange(self) noexcept nogil
    cdef double _wrong_by(self, Py_ssize_t j) noexcept nogil
    cdef bint _nearly_right(self) noexcept nogil
    cdef int _pivot_blocks(self, int patience, Allowance* allowance) except -1 nogil
    cdef int _follow_path(self, double pivots, Allowance* allowance) except -1 nogil
    cdef double _error(self, Py_ssize_t i) noexcept nogil
    cdef bint _row_holds(self, Py_ssize_t i, double level) noexcept nogil
    cdef bint _verify(self, double level) noexcept nogil
