# When the kernel stops. Its answer is a proposal for the test in lcp/termination.py.

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, fabs

import numpy as np

from hlcp.linalg.scaling import ROUND_OFF
from hlcp.solver import settings

cdef double NEGLIGIBLE_SHARE = settings.NEGLIGIBLE
cdef double EXACT = ROUND_OFF  # of a row's terms: an answer on a block that is not singular is refined to this
cdef double ENDLESS = 1e308  # its square takes any distance but zero beyond any s
cdef double OVERFLOWING = 1e200  # a sum of sizes beyond this, or NaN, ends the kernel's try


cdef struct BoxPoint:  # in the units of `ScaledMatrix`
    double* x
    double* s
    double* lb
    double* ub


cdef inline double wrong_signed(double x, double s, double lb, double ub) noexcept nogil:
    """The part of s that x's place does not allow. It has no branch, which on small problems costs more than a sum."""
    return clip(s, (x - ub) * ENDLESS * ENDLESS, (x - lb) * ENDLESS * ENDLESS)


cdef inline double row_error(BoxPoint p, Py_ssize_t i) noexcept nogil:
    return wrong_signed(p.x[i], p.s[i], p.lb[i], p.ub[i])


@cython.final
cdef class Stopping:
    cdef ScaledMatrix M
    cdef double tol
    cdef double violation  # the largest error at the box's point nearest to zero
    cdef double least_load  # the least right-hand side that is not zero, in the units of the weakest row
    cdef double absolute  # an error that is not worth mending
    cdef double q_size  # max(1, |q|) in the caller's units
    cdef double[::1] rhs, origin  # s at that point, and the point

    def __init__(self, ScaledMatrix M):
        self.M = M
        self.rhs, self.origin = np.zeros((2, M.capacity))

    cdef bint take(self, Array q, double* scaled_q, BoxPoint p, double tol) noexcept nogil:
        """Scale q, and find the sizes that follow from it. False if it is huge or NaN."""
        cdef Py_ssize_t j, n = self.M.n
        cdef double total = 0, least = INFINITY, violation = 0, q_size = 1
        cdef double* origin = &self.origin[0]
        cdef double* rhs = &self.rhs[0]
        cdef bint shifted = False
        for j in range(n):
            scaled_q[j] = rhs[j] = at(q, j, 0)[0] * self.M.scale[j]
            q_size = larger(q_size, at(q, j, 0)[0])
            origin[j] = clip(0, p.lb[j], p.ub[j])
            shifted |= origin[j] != 0
        if shifted:
            self.M.add_product(origin, rhs)
        for j in range(n):
            total += fabs(rhs[j])
            violation = larger(violation, wrong_signed(origin[j], rhs[j], p.lb[j], p.ub[j]))
            least = min(least, fabs(rhs[j]) if rhs[j] else INFINITY)
        self.tol = tol
        self.violation = violation
        self.q_size = q_size
        self.least_load = min(least, violation) * self.M.weakest_row
        self.absolute = min(EXACT * violation * self.M.weakest_row, tol * self.least_load)
        return total < OVERFLOWING

    cdef bint row_is_exact(self, BoxPoint p, Py_ssize_t i) noexcept nogil:
        cdef double error = fabs(row_error(p, i))
        return error <= self.absolute or error <= EXACT * (fabs(self.rhs[i]) + self.M.terms(i, p.x))

    cdef bint reached(self, BoxPoint p, bint exactly) noexcept nogil:
        """Whether each row holds to rounding; or else, unless `exactly`, to tol times its terms and the violation."""
        cdef Py_ssize_t i
        cdef double error, noise
        for i in range(self.M.n):
            error = fabs(row_error(p, i))
            if not (error <= self.tol * self.q_size * self.M.scale[i] and fabs(p.s[i]) + fabs(p.x[i]) < OVERFLOWING):
                return False
            if error <= (EXACT if exactly else self.tol) * fabs(self.rhs[i]) or self.row_is_exact(p, i):
                continue
            if exactly or error > self.tol * self.violation:
                return False
            noise = min(NEGLIGIBLE_SHARE * self.violation, self.M.scale[i])
            if error > self.tol * (fabs(self.rhs[i]) + self.M.terms(i, p.x) + noise):
                return False
        return True

    cdef double evident_residual(self, BoxPoint p) noexcept nogil:
        """`Problem.residual` of a point that needs no more of the test than each row's own load; else NaN.

        Calling the test would take ten times as long as a small solve. Each row is charged its rounding, so that the
        same sum in another order passes too.
        """
        cdef Py_ssize_t i
        cdef double error, room, size = 0, residual = 0
        for i in range(self.M.n):
            size = larger(size, p.x[i])
        cdef double most_rounding = BALANCED * DBL_EPSILON * self.M.n * size
        for i in range(self.M.n):
            error = fabs(row_error(p, i))
            residual = larger(residual, error / self.M.scale[i])
            room = self.tol * self.q_size * self.M.scale[i] - error
            if room < most_rounding and room < DBL_EPSILON * self.M.terms(i, p.x):
                return NAN
            if error > self.tol * (fabs(self.rhs[i]) if self.rhs[i] else NEGLIGIBLE_SHARE * self.least_load):
                return NAN
        return residual / self.q_size
