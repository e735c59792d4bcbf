# The termination criteria of lcp/termination.py, as far as the kernel needs them: what passes here passes there.

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs

import numpy as np

from hlcp.solver import settings

cdef double ROUNDING = settings.ROUNDING
cdef double MOST_ROUNDING = settings.MOST_ROUNDING
cdef double LEAST_COUPLING = settings.LEAST_COUPLING
cdef double NEGLIGIBLE_SHARE = settings.NEGLIGIBLE
cdef double EXACT = settings.KERNEL_EXACT
cdef double UNSYMMETRIC_MARGIN = settings.UNSYMMETRIC_MARGIN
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
cdef class KernelCriteria:
    cdef ScaledMatrix M
    cdef double tol
    cdef double violation  # the initial violation
    cdef double absolute  # an error that is not worth mending
    cdef bint by_blocks  # whether a row without a right-hand side must be small beside its own independent block
    cdef double q_size, least_factor  # max(1, |q|) in the caller's units; the least of M's scale factors
    cdef double residual  # of the last point that was tested, as `Problem.residual` gives it
    cdef double[::1] rhs  # s at the box's point nearest to zero
    cdef double[::1] coupled, connected, least_connected
    cdef int[::1] queue
    cdef unsigned char[::1] seen

    def __init__(self, ScaledMatrix M, bint by_blocks):
        self.M = M
        self.by_blocks = by_blocks
        self.rhs, self.coupled, self.connected, self.least_connected = np.zeros((4, M.capacity))
        self.queue = np.empty(M.capacity, np.intc)
        self.seen = np.empty(M.capacity, np.uint8)

    cdef bint take(self, Array q, double* scaled_q, BoxPoint p, double tol) noexcept nogil:
        """Scale q, and find the sizes that follow from it. False if it is huge or NaN."""
        cdef Py_ssize_t j, n = self.M.n
        cdef double total = 0, least = INFINITY, violation = 0, q_size = 1, least_factor = INFINITY
        cdef double* origin = &self.coupled[0]
        cdef double* rhs = &self.rhs[0]
        cdef bint shifted = False
        for j in range(n):
            scaled_q[j] = rhs[j] = at(q, j, 0)[0] * self.M.scale[j]
            q_size = larger(q_size, at(q, j, 0)[0])
            least_factor = min(least_factor, self.M.scale[j])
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
        self.least_factor = least_factor
        self.absolute = min(EXACT * violation, tol * min(least, violation)) * self.M.weakest_row
        return total < OVERFLOWING

    cdef bint row_is_exact(self, BoxPoint p, Py_ssize_t i) noexcept nogil:
        cdef double error = fabs(row_error(p, i))
        return error <= self.absolute or error <= EXACT * (fabs(self.rhs[i]) + self.M.terms(i, p.x))

    cdef bint hold(self, BoxPoint p, bint exactly) noexcept nogil:
        """Whether the point is `solved`. `exactly` asks for rounding level instead, if that is less than tol."""
        cdef Py_ssize_t j
        cdef double error, worst = 0, residual = 0, total = 0, size = 0
        cdef bint unscaled_error = False  # in a row without a right-hand side
        for j in range(self.M.n):
            error = fabs(row_error(p, j))
            worst = larger(worst, error)
            unscaled_error |= (error > 0) & (self.rhs[j] == 0)
            residual = larger(residual, error / self.M.scale[j])
            size = larger(size, p.x[j])
            total += fabs(p.s[j]) + fabs(p.x[j])
        self.residual = residual / self.q_size
        if not (total < OVERFLOWING and self.residual <= self.tol):
            return False
        cdef bint doubtful = worst > self.absolute or (unscaled_error and self.by_blocks)
        if doubtful and not self._rows_hold(p, min(EXACT, self.tol) if exactly else self.tol, exactly):
            return False

        # The same sums in another order must pass too, so each row is charged its rounding, if that could matter.
        cdef double room, rounding = 16 * DBL_EPSILON * self.M.n * size
        if self.tol * self.q_size * self.least_factor - worst >= rounding:
            return True
        for j in range(self.M.n):
            room = self.tol * self.q_size * self.M.scale[j] - fabs(row_error(p, j))
            if room < rounding and room < DBL_EPSILON * self.M.terms(j, p.x):
                return False
        return True

    cdef bint _rows_hold(self, BoxPoint p, double level, bint exactly) noexcept nogil:
        """Each graph is searched only if some row needs it."""
        cdef Py_ssize_t i
        cdef double error, own, terms, scale, noise
        cdef bint rounding, have_connected = False, have_coupled = False
        for i in range(self.M.n):
            error = fabs(row_error(p, i))
            own = fabs(self.rhs[i])
            if error <= level * own or (error <= self.absolute and (own or not self.by_blocks)):
                continue
            terms = self.M.terms(i, p.x)
            rounding = error <= ROUNDING / 2 * terms  # the other half is for the same sum in another order
            if rounding and error <= MOST_ROUNDING * own:
                continue
            if not have_connected:
                self._spread(p, &self.connected[0], False)
                have_connected = True
            if rounding and 2 * error <= MOST_ROUNDING * self.connected[i]:
                continue
            own = own if own else self.least_connected[i] * self.M.weakest_row
            if error <= min(self.absolute, self.tol * own):
                continue
            if exactly or not self.M.positive_diagonal:
                return False
            if not have_coupled:
                self._spread(p, &self.coupled[0], True)
                have_coupled = True
            scale = self.coupled[i] if self.M.symmetric else self.coupled[i] / UNSYMMETRIC_MARGIN
            noise = min(ROUNDING * scale, NEGLIGIBLE_SHARE * self.tol * self.M.scale[i])
            if error > level * scale or error > level * (own + terms) + noise:
                return False
        return True

    cdef void _spread(self, BoxPoint p, double* largest, bint coupled) noexcept nogil:
        """Give each row the largest right-hand side of those that it is connected with, or `coupled` with.

        The first search also fills `least_connected`, with the least that is not zero.
        """
        cdef Py_ssize_t root, i, j, k, first, last, head, tail, n = self.M.n
        cdef double size, least
        for j in range(n):
            self.seen[j] = False
        for root in range(n):
            if self.seen[root]:
                continue
            self.seen[root] = True
            self.queue[0] = <int>root
            head = 0
            tail = 1
            size = 0
            least = self.violation
            while head < tail:
                j = self.queue[head]
                head += 1
                size = max(size, self._shared(p, j) if coupled else fabs(self.rhs[j]))
                least = min(least, fabs(self.rhs[j]) if self.rhs[j] else INFINITY)
                if tail == n:
                    continue
                if self.M.sparse:
                    first, last = self.M.columns.start[j], self.M.columns.start[j + 1]
                else:
                    first, last = max(0, j - self.M.width), min(n, j + self.M.width + 1)
                for k in range(first, last):
                    i = self.M.columns.row[k] if self.M.sparse else k
                    if not self.seen[i] and self._joined(i, j, k, coupled):
                        self.seen[i] = True
                        self.queue[tail] = <int>i
                        tail += 1
            for k in range(tail):
                largest[self.queue[k]] = size
                if not coupled:
                    self.least_connected[self.queue[k]] = min(least, size)

    cdef double _shared(self, BoxPoint p, Py_ssize_t j) noexcept nogil:
        """The part of a row's right-hand side that s does not take up."""
        return min(fabs(self.rhs[j]), fabs(self.rhs[j] - p.s[j] + row_error(p, j)))

    cdef bint _joined(self, Py_ssize_t i, Py_ssize_t j, Py_ssize_t place, bint coupled) noexcept nogil:
        """By entry (i, j), which a sparse matrix stores at `place`."""
        cdef double below = self.M.columns.value[place] if self.M.sparse else self.M.entry(i, j)
        cdef double above = below if self.M.symmetric else self.M.entry(j, i)
        if not (below or above):
            return False
        if not coupled:
            return True
        cdef bint strong_diagonals = WEAK * max(self.M.inverse_diagonal[i], self.M.inverse_diagonal[j]) <= 1
        cdef double strength = fabs(below + above) / 2 - fabs(below - above)
        return strong_diagonals and strength > 2 * LEAST_COUPLING  # no diagonal entry exceeds 2
