# When the kernel stops. Its answer is a proposal for the test in lcp/termination.py.

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, fabs

import numpy as np

from hlcp.linalg.scaling import ROUND_OFF
from hlcp.solver import settings

cdef double NEGLIGIBLE_SHARE = settings.NEGLIGIBLE
cdef double ROUNDING = settings.ROUNDING
cdef double MOST_ROUNDING = settings.MOST_ROUNDING
cdef double SMALL_ROWS = settings.SMALL_ROWS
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
    cdef double absolute  # an error that is not worth mending
    cdef double q_size  # max(1, |q|) in the caller's units
    cdef double[::1] rhs, origin  # s at that point, and the point
    cdef double[::1] block_violation
    cdef int[::1] queue

    def __init__(self, ScaledMatrix M):
        self.M = M
        self.rhs, self.origin, self.block_violation = np.zeros((3, M.capacity))
        self.queue = np.empty(M.capacity, np.intc)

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
        self.absolute = min(EXACT * violation, tol * min(least, violation)) * self.M.weakest_row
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
        """`Problem.residual` of a point that passes the test even with no load from other rows; else NaN.

        Calling the test would take ten times as long as a small solve. Each row is charged its rounding, so that the
        same sum in another order passes too, and the test's own scaling may differ from this one.
        """
        cdef Py_ssize_t i
        cdef double error, own, room, violation, terms, rounding, size = 0, residual = 0
        cdef double margin = WEAK if self.M.symmetric and self.M.positive_diagonal else SMALL_ROWS * self.M.weakest_row
        cdef bint have_blocks = False
        for i in range(self.M.n):
            size = larger(size, p.x[i])
        cdef double most_rounding = BALANCED * DBL_EPSILON * self.M.n * size
        for i in range(self.M.n):
            error = fabs(row_error(p, i))
            own = fabs(self.rhs[i])
            residual = larger(residual, error / self.M.scale[i])
            room = self.tol * self.q_size * self.M.scale[i] - error
            if room < most_rounding and room < DBL_EPSILON * self.M.terms(i, p.x):
                return NAN
            if error <= self.tol * own:
                continue
            if not have_blocks:
                self._find_block_violations(p)
                have_blocks = True
            violation = margin * self.block_violation[i]
            own = max(own, min(SMALL_ROWS * violation, self.M.scale[i]))
            if error <= self.tol * own:
                continue
            terms = self.M.terms(i, p.x)
            rounding = min(ROUNDING / 2 * terms, MOST_ROUNDING * max(own, violation))
            if error > self.tol * max(own, min(terms, violation, own / NEGLIGIBLE_SHARE)) + rounding:
                return NAN
        return residual / self.q_size

    cdef void _find_block_violations(self, BoxPoint p) noexcept nogil:
        """For each row, the violation of those that a breadth-first search from it reaches."""
        cdef Py_ssize_t root, i, j, k, first, last, head, tail, n = self.M.n
        cdef double size
        self.block_violation[:n] = -1
        for root in range(n):
            if self.block_violation[root] >= 0:
                continue
            self.queue[0] = <int>root
            self.block_violation[root] = 0
            size = 0
            head = 0
            tail = 1
            while head < tail:
                j = self.queue[head]
                head += 1
                size = larger(size, clip(-self.rhs[j], p.lb[j] - self.origin[j], p.ub[j] - self.origin[j]))
                if self.M.sparse:
                    first, last = self.M.columns.start[j], self.M.columns.start[j + 1]
                else:
                    first, last = max(0, j - self.M.width), min(n, j + self.M.width + 1)
                for k in range(first, last if tail < n else first):
                    i = self.M.columns.row[k] if self.M.sparse else k
                    if self.block_violation[i] < 0 and self._joined(i, j, k):
                        self.block_violation[i] = 0
                        self.queue[tail] = <int>i
                        tail += 1
            for k in range(tail):
                self.block_violation[self.queue[k]] = size

    cdef inline bint _joined(self, Py_ssize_t i, Py_ssize_t j, Py_ssize_t place) noexcept nogil:
        """By entry (i, j), which a sparse matrix stores at `place`, or its mirror image."""
        if self.M.sparse:
            return self.M.columns.value[place] != 0
        return self.M.entry(i, j) != 0 or self.M.entry(j, i) != 0
