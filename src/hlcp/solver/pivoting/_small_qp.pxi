"""A small convex QP by pivoting on its dual, over a working set of the rows.

With `P = LL'` and `w_k = L^-1 a_k` for each side k in the working set, written as `a_k'x <= limit_k`, a change dy in
the multipliers changes the slacks by `W'W dy`. So dy solves a box LCP with `dy >= -y`. Each round starts from the true
residuals, and so also refines the round before; it drops the sides without a multiplier and adds the broken ones.
A singular P is factored with damping, which makes the rounds those of the proximal-point method.
The rounds end when they have nothing left to gain. Whether the point solves the QP is for qp/termination.py to say.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, ceil, fabs, sqrt

import numpy as np

from hlcp.linalg import scaling
from hlcp.solver.qp import settings as qp_settings

cdef double SMALL_QP_ROUNDING = 16 * DBL_EPSILON  # of a sum's terms, or of the largest scaled x
cdef double SMALL_QP_ROUGH = sqrt(DBL_EPSILON)  # a round that is this accurate is refined to rounding by the next
cdef double SMALL_QP_ROUND_OFF = scaling.ROUND_OFF
cdef int SMALL_QP_ROUNDS = qp_settings.ROUNDS


cdef Py_ssize_t working_room(Py_ssize_t n, Py_ssize_t m):
    """A basic solution has at most n multipliers. The rest is for broken rows, which must get in within the rounds."""
    return max(1, min(m, 2 * (n + 1 + m // SMALL_QP_ROUNDS)))


@cython.final
cdef class SmallQP:
    """Holds one P and A, their factor, and the last multipliers. One thread may use it at a time."""

    cdef ScaledMatrix P
    cdef Pivoting dual
    cdef readonly Py_ssize_t most_variables, most_rows
    cdef Py_ssize_t n, m
    cdef Py_ssize_t room  # for the working set
    cdef double tol
    cdef double noise  # the rounding of the largest scaled x
    cdef bint usable
    cdef readonly bint definite
    cdef readonly int iterations
    cdef double[::1] A, W, gram, q, l, u, x, y, Ax, Px, gradient, step, slack
    cdef int[::1] row, sign  # of each side in the working set
    cdef int[::1] first, last  # the span of each row's entries
    cdef unsigned char[::1] everything

    def __init__(self, Py_ssize_t n, Py_ssize_t m):
        room = working_room(n, m)
        self.most_variables = n
        self.most_rows = m
        self.P = ScaledMatrix(n)
        self.dual = Pivoting(room)
        self.A = np.empty(m * n + 1)
        self.W = np.empty(room * n)
        self.gram = np.empty(room * room)
        self.q, self.x, self.Px, self.gradient, self.step = np.empty((5, n))
        self.l, self.u, self.y, self.Ax, self.slack = np.empty((5, m + 1))
        self.row, self.sign, self.first, self.last = np.empty((4, m + 1), np.intc)
        self.everything = np.ones(n, np.uint8)

    def take(self, P, A):
        """Begin on new matrices. Returns whether P, damped if it is not `definite`, could be factored."""
        self.n = len(P)
        self.m = len(A)
        self.room = working_room(self.n, self.m)
        self.usable = False
        if not (0 < self.n <= self.most_variables and self.m <= self.most_rows):
            raise ValueError("the matrices do not fit")
        cdef Array cost = view(P, self.n, self.n)
        cdef Array rows = view(A, self.m, self.n)
        with nogil:
            self.usable = self._factor(cost)
            if self.usable:
                self._take_rows(rows)
        return self.usable

    def start_at(self, y):
        """Guess the multipliers."""
        cdef Array guess = view(y, self.m, 0)
        cdef Py_ssize_t i
        for i in range(self.m):
            self.y[i] = at(guess, i, 0)[0]

    def solve(self, q, l, u, double tol, effort, double factorisations, double seconds):
        """x and y, or None if the rounds do not settle."""
        cdef Array cost = view(q, self.n, 0)
        cdef Array lower = view(l, self.m, 0)
        cdef Array upper = view(u, self.m, 0)
        cdef Allowance allowance = allow(factorisations, seconds)
        cdef Py_ssize_t i, j
        cdef Effort plan = as_effort(effort)
        cdef bint solved = False
        self.tol = tol
        with nogil:
            if self.usable and pay(&allowance, 1, 0):
                for j in range(self.n):
                    self.q[j] = at(cost, j, 0)[0] * self.P.scale[j]
                for i in range(self.m):
                    self.l[i] = at(lower, i, 0)[0]
                    self.u[i] = at(upper, i, 0)[0]
                solved = self._run(plan, &allowance)
        self.iterations = <int>ceil(allowance.spent)
        if not solved:
            self.y[:] = 0
            return None
        x = new_array(self.n)
        y = new_array(self.m)
        cdef double* primal = doubles(x, self.n)
        cdef double* dual = doubles(y, self.m)
        for j in range(self.n):
            primal[j] = self.x[j] * self.P.scale[j] + 0.0  # no negative zero
        for i in range(self.m):
            dual[i] = self.y[i] + 0.0
        return x, y

    cdef bint _factor(self, Array P) noexcept nogil:
        cdef Py_ssize_t j
        if not (self.P.load(P) and self.P.symmetric):
            return False
        self.P.factor(&self.everything[0])
        for j in range(self.n):
            if not 0 < self.P.inverse_pivot[j] < 1 / sqrt(SMALL_QP_ROUGH):  # or the dual would have no digits left
                return False
        self.definite = not self.P.damping
        return self.P.by_cholesky

    cdef void _take_rows(self, Array A) noexcept nogil:
        """In the units of x that P has set. As in qp/scaling.py, a row of mere round-off counts as empty."""
        cdef Py_ssize_t i, j, first, last
        cdef double largest = 0
        for i in range(self.m):
            for j in range(self.n if largest < 1 else 0):
                largest = larger(largest, at(A, i, j)[0])
        cdef double zero = SMALL_QP_ROUND_OFF * min(1.0, largest)
        for i in range(self.m):
            first = 0
            last = self.n
            while first < last and fabs(at(A, i, first)[0]) <= zero:
                first += 1
            while first < last and fabs(at(A, i, last - 1)[0]) <= zero:
                last -= 1
            for j in range(first, last):
                self.A[i * self.n + j] = at(A, i, j)[0] * self.P.scale[j]
            self.first[i] = <int>first
            self.last[i] = <int>last
            self.y[i] = 0

    cdef int _run(self, Effort effort, Allowance* allowance) except -1 nogil:
        cdef Py_ssize_t i, j
        cdef double error = INFINITY
        cdef double previous, size
        for i in range(self.m):  # the last multipliers are a start, where their sides still exist
            if fabs(self.u[i] if self.y[i] > 0 else self.l[i]) == INFINITY:
                self.y[i] = 0
        for j in range(self.n):
            self.x[j] = 0
        self._evaluate()
        for _ in range(SMALL_QP_ROUNDS):
            self._move_x(&self.gradient[0])
            if not self._move_y(effort, allowance):
                return 0
            self._put_on_bounds()
            self._evaluate()
            if not self._rows_hold():
                continue
            previous = error
            error = size = 0
            for j in range(self.n):
                error = larger(error, self.gradient[j])
                size = larger(larger(size, self.q[j]), self.Px[j])
            if error <= SMALL_QP_ROUNDING * size + self.noise:
                return 1
            # Noise in q leaves a gradient that no round halves, while each moves x on along the null space of P.
            if 2 * error > previous and (self.definite or error <= min(self.tol, SMALL_QP_ROUGH) * size):
                return 1
        return 0

    cdef double _times_row(self, Py_ssize_t i) noexcept nogil:
        return dot(self.last[i] - self.first[i], &self.A[i * self.n + self.first[i]], &self.x[0] + self.first[i])

    cdef void _add_row(self, Py_ssize_t i, double factor, double* v) noexcept nogil:
        add_multiple(self.last[i] - self.first[i], factor, &self.A[i * self.n + self.first[i]], v + self.first[i])

    cdef void _evaluate(self) noexcept nogil:
        """Px, and the gradient of the Lagrangian."""
        cdef Py_ssize_t i, j
        for j in range(self.n):
            self.Px[j] = 0
        for j in range(self.n):
            if self.x[j]:
                self.P.add_column(j, self.x[j], &self.Px[0])
        for j in range(self.n):
            self.gradient[j] = self.Px[j] + self.q[j]
        for i in range(self.m):
            if self.y[i]:
                self._add_row(i, self.y[i], &self.gradient[0])

    cdef void _move_x(self, double* gradient) noexcept nogil:
        """Cancel this gradient, and find Ax and the size of rounding noise anew."""
        cdef Py_ssize_t i, j
        cdef double size = 0
        self.P.solve(gradient)
        for j in range(self.n):
            self.x[j] -= gradient[j]
            size = larger(size, self.x[j])
        self.noise = SMALL_QP_ROUNDING * size
        for i in range(self.m):
            self.Ax[i] = self._times_row(i)

    cdef void _put_on_bounds(self) noexcept nogil:
        """Exactly. What that does to the gradient is the next round's to mend."""
        cdef Py_ssize_t i, j
        for i in range(self.m):
            if self.y[i] and self.last[i] - self.first[i] == 1:
                j = self.first[i]
                self.x[j] = (self.u[i] if self.y[i] > 0 else self.l[i]) / self.A[i * self.n + j]
        for i in range(self.m):
            self.Ax[i] = self._times_row(i)

    cdef bint _row_holds(self, Py_ssize_t i) noexcept nogil:
        """Whether row i is within its bounds, and on the one that its multiplier names."""
        cdef Py_ssize_t j
        cdef double bound = clip(self.y[i] * INFINITY if self.y[i] else self.Ax[i], self.l[i], self.u[i])
        cdef double error = fabs(self.Ax[i] - bound)
        cdef double terms = fabs(bound)
        cdef double weight = 0
        if error == 0:
            return True
        for j in range(self.first[i], self.last[i]):
            terms += fabs(self.A[i * self.n + j] * self.x[j])
            weight = larger(weight, self.A[i * self.n + j])
        return weight == 0 or error <= SMALL_QP_ROUNDING * terms + self.noise * weight

    cdef Py_ssize_t _choose_working_set(self) noexcept nogil:
        """The sides with a multiplier, then the broken ones. Returns their number, or 0 if all of them hold."""
        cdef Py_ssize_t size = 0
        cdef Py_ssize_t i
        cdef bint needed = False
        for i in range(self.m):
            if self.y[i] and size < self.room:
                needed |= not self._row_holds(i)
                self.row[size] = <int>i
                self.sign[size] = 1 if self.y[i] > 0 else -1
                size += 1
        for i in range(self.m):
            if not self.y[i] and size < self.room and not self._row_holds(i):
                needed = True
                self.row[size] = <int>i
                self.sign[size] = 1 if self.Ax[i] > self.u[i] else -1
                size += 1
        return size if needed else 0

    cdef int _move_y(self, Effort effort, Allowance* allowance) except -1 nogil:
        cdef Py_ssize_t n = self.n
        cdef Py_ssize_t size = self._choose_working_set()
        cdef Py_ssize_t i, j, k
        cdef double dy
        if size == 0:
            return 1
        for k in range(size):
            i = self.row[k]
            for j in range(n):
                self.W[k * n + j] = 0
            self._add_row(i, self.sign[k], &self.W[k * n])
            self.P.solve_lower(&self.W[k * n])
            self.slack[k] = self.u[i] - self.Ax[i] if self.sign[k] > 0 else self.Ax[i] - self.l[i]
            if self._row_holds(i):
                self.slack[k] = 0  # noise in a dependent row would be a contradiction
            for j in range(k + 1):
                self.gram[k * size + j] = dot(n, &self.W[k * n], &self.W[j * n])
                self.gram[j * size + k] = self.gram[k * size + j]
        if not self.dual.take_matrix(Array(<char*>&self.gram[0], size, size, 8, 8 * size)):
            return 0
        for k in range(size):
            i = self.row[k]
            self.dual.lb[k] = -INFINITY if self.l[i] == self.u[i] else -fabs(self.y[i]) / self.dual.M.scale[k]
        if not self.dual.run(Array(<char*>&self.slack[0], size, 0, 8, 0), SMALL_QP_ROUGH, effort, allowance):
            return 0
        for j in range(n):
            self.step[j] = 0
        for k in range(size):
            dy = self.sign[k] * self.dual.x[k] * self.dual.M.scale[k]
            self.y[self.row[k]] += dy
            self._add_row(self.row[k], dy, &self.step[0])
        self._move_x(&self.step[0])
        return 1

    cdef bint _rows_hold(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.m):
            if not self._row_holds(i):
                return False
        return True
