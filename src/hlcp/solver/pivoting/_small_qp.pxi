"""A small convex QP by pivoting on its dual, over a working set of the rows.

With `P = LL'` and `w_k = L^-1 a_k` for each side k in the working set, written as `a_k'x <= limit_k`, a change dy in
the multipliers changes the slacks by `W'W dy`. So dy solves a box LCP with `dy >= -y`. Each round starts from the true
residuals, and so also refines the round before; it drops the sides without a multiplier and adds the broken ones.
A singular P is factored with damping, which makes the rounds those of the proximal-point method.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, ceil, fabs, sqrt

import numpy as np

from hlcp.solver.lcp import termination as accuracy

cdef double NOISE = accuracy.NOISE, NEGLIGIBLE = accuracy.NEGLIGIBLE
cdef double QP_ROUNDING = 1e-14  # every row and every entry of the gradient must hold to this share of its terms
cdef double LEAST_P_PIVOT = 1e-9  # the least pivot of the equilibrated P, below which the dual is too ill-conditioned
cdef double DUAL_TOL = 1e-6  # enough, since the next round refines the answer
cdef int ROUNDS = 20  # a handful is usual


@cython.final
cdef class SmallQP:
    """Holds one P and A, their factor, and the last multipliers. One thread may use it at a time."""

    cdef ScaledMatrix P
    cdef Pivoting dual
    cdef readonly Py_ssize_t most_variables, most_rows
    cdef Py_ssize_t n, m, room
    cdef double tol, floor
    cdef bint usable
    cdef readonly bint definite
    cdef readonly bint exact  # for a singular P: whether the last answer holds even without the floor for noise
    cdef readonly double residual, objective
    cdef readonly int iterations
    cdef double[::1] A, W, gram, q, l, u, x, y, Ax, Px, gradient, step, slack, dy, terms
    cdef int[::1] row, sign, first, last
    cdef unsigned char[::1] everything

    def __init__(self, Py_ssize_t n, Py_ssize_t m):
        self.most_variables, self.most_rows = n, m
        room = max(1, min(m, 2 * n + 2))  # a basic solution has at most n multipliers, so some room is always left
        self.P, self.dual, self.room = ScaledMatrix(n), Pivoting(room), room
        self.A, self.W, self.gram = empty(m * n + 1), empty(room * n), empty(room * room)
        self.q, self.x, self.Px, self.gradient, self.step, self.terms = empty((6, n))
        self.l, self.u, self.y, self.Ax, self.slack, self.dy = empty((6, m + 1))
        self.row, self.sign, self.first, self.last = empty((4, m + 1), np.intc)
        self.everything = np.ones(n, np.uint8)

    def take(self, P, A):
        """Begin on new matrices. Returns whether P, damped if it is not `definite`, could be factored."""
        self.n, self.m, self.usable = len(P), len(A), False
        if not (0 < self.n <= self.most_variables and self.m <= self.most_rows):
            raise ValueError("the matrices do not fit")
        cdef Array cost = view(P, self.n, self.n), rows = view(A, self.m, self.n)
        with nogil:
            self.usable = self._factor(cost)
            if self.usable:
                self._take_rows(rows)
        return self.usable

    def solve(self, q, l, u, double tol, double rtol, effort, double factorisations, double seconds):
        """x and y if they are right to rounding, row by row, and meet the tolerances; else None."""
        cdef Array cost = view(q, self.n, 0), lower = view(l, self.m, 0), upper = view(u, self.m, 0)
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
                    self.l[i], self.u[i] = at(lower, i, 0)[0], at(upper, i, 0)[0]
                solved = self._run(plan, &allowance) and self._meets(tol, rtol)
        self.iterations = <int>ceil(allowance.spent)
        if not solved:
            self.y[:] = 0
            return None
        x, y = empty(self.n), empty(self.m)
        cdef Array primal = view(x, self.n, 0), dual = view(y, self.m, 0)
        for j in range(self.n):
            at(primal, j, 0)[0] = self.x[j] * self.P.scale[j] + 0.0
        for i in range(self.m):
            at(dual, i, 0)[0] = self.y[i] + 0.0
        return x, y

    cdef bint _factor(self, Array P) noexcept nogil:
        cdef Py_ssize_t j
        if not (self.P.load(P) and self.P.symmetric):
            return False
        self.P.factor(&self.everything[0])
        for j in range(self.n):
            if not 0 < self.P.inverse_pivot[j] < 1 / sqrt(LEAST_P_PIVOT):
                return False
        self.definite = not self.P.damping
        return self.P.by_cholesky

    cdef void _take_rows(self, Array A) noexcept nogil:
        """In the units of x that P has set. Each row notes the span of its entries."""
        cdef Py_ssize_t i, j, first, last, n = self.n
        for i in range(self.m):
            first, last = 0, n
            while first < last and at(A, i, first)[0] == 0:
                first += 1
            while first < last and at(A, i, last - 1)[0] == 0:
                last -= 1
            for j in range(first, last):
                self.A[i * n + j] = at(A, i, j)[0] * self.P.scale[j]
            self.first[i], self.last[i], self.y[i] = <int>first, <int>last, 0

    cdef int _run(self, Effort effort, Allowance* allowance) except -1 nogil:
        cdef Py_ssize_t i, j
        for i in range(self.m):  # the last multipliers are a start, where their sides still exist
            if fabs(self.u[i] if self.y[i] > 0 else self.l[i]) == INFINITY:
                self.y[i] = 0
        for j in range(self.n):
            self.x[j] = 0
        self._evaluate()
        for _ in range(ROUNDS):
            self._move_x(&self.gradient[0])
            if not self._move_y(effort, allowance):
                return 0
            self._put_on_bounds()
            self._evaluate()
            if self._holds():
                if not self.definite:
                    self.floor = 0
                    self.exact = self._holds()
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
        self.floor = NOISE * size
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
        cdef double error = fabs(self.Ax[i] - bound), terms = fabs(bound), weight = 0
        if error == 0:
            return True
        for j in range(self.first[i], self.last[i]):
            terms += fabs(self.A[i * self.n + j] * self.x[j])
            weight = larger(weight, self.A[i * self.n + j])
        # A row without entries has no units but the caller's.
        return error <= QP_ROUNDING * terms + min(self.floor * weight if weight else INFINITY, NEGLIGIBLE * self.tol)

    cdef int _move_y(self, Effort effort, Allowance* allowance) except -1 nogil:
        cdef Py_ssize_t i, j, k, size = 0, n = self.n
        cdef bint upper, needed = False
        for active in range(1, -1, -1):
            for i in range(self.m):
                if (self.y[i] != 0) == active and size < self.room:
                    needed |= not self._row_holds(i)
                    if active or not self._row_holds(i):
                        upper = self.y[i] > 0 if active else self.Ax[i] > self.u[i]
                        self.row[size], self.sign[size], size = <int>i, 1 if upper else -1, size + 1
        if not needed:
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
                self.gram[k * size + j] = self.gram[j * size + k] = dot(n, &self.W[k * n], &self.W[j * n])
        if not self.dual.take_matrix(Array(<char*>&self.gram[0], size, size, 8, 8 * size)):
            return 0
        for k in range(size):
            i = self.row[k]
            self.dual.lb[k] = -INFINITY if self.l[i] == self.u[i] else -fabs(self.y[i]) / self.dual.M.scale[k]
        if not self.dual.run(Array(<char*>&self.slack[0], size, 0, 8, 0), DUAL_TOL, effort, allowance):
            return 0
        for j in range(n):
            self.step[j] = 0
        for k in range(size):
            self.dy[k] = self.sign[k] * self.dual.x[k] * self.dual.M.scale[k]
            self.y[self.row[k]] += self.dy[k]
            self._add_row(self.row[k], self.dy[k], &self.step[0])
        self._move_x(&self.step[0])
        return 1

    cdef bint _holds(self) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef double error
        for i in range(self.m):
            if not self._row_holds(i):
                return False
        for j in range(self.n):
            self.terms[j] = fabs(self.q[j]) + self.P.terms(j, &self.x[0])
        for i in range(self.m):
            for j in range(self.first[i], self.last[i] if self.y[i] else 0):
                self.terms[j] += fabs(self.A[i * self.n + j] * self.y[i])
        for j in range(self.n):
            error = fabs(self.gradient[j]) - QP_ROUNDING * self.terms[j]
            if not error <= min(self.floor, NEGLIGIBLE * self.tol * self.P.scale[j]):
                return False
        return True

    cdef bint _meets(self, double tol, double rtol) noexcept nogil:
        """`QP.residual`, each sum charged its rounding so that the same sum in another order passes too."""
        cdef Py_ssize_t i, j
        cdef double primal = 0, dual = 0, rows = 0, gradients = 0, rounding = 0, support = 0, spread = 0, unit
        for i in range(self.m):
            primal, rows = larger(primal, self.Ax[i] - clip(self.Ax[i], self.l[i], self.u[i])), larger(rows, self.Ax[i])
            if self.y[i]:
                support += self.y[i] * (self.u[i] if self.y[i] > 0 else self.l[i])
        for j in range(self.n):
            unit = 1 / self.P.scale[j]
            dual, rounding = larger(dual, self.gradient[j] * unit), larger(rounding, self.terms[j] * unit)
            gradients = larger(larger(gradients, self.Px[j] * unit), self.q[j] * unit)
            gradients = larger(gradients, (self.gradient[j] - self.Px[j] - self.q[j]) * unit)
            spread += self.terms[j] * fabs(self.x[j])
        cdef double curvature = dot(self.n, &self.x[0], &self.Px[0]), slope = dot(self.n, &self.x[0], &self.q[0])
        cdef double largest = larger(larger(curvature, slope), support), relative = rtol / tol
        cdef double gap = fabs(curvature + slope + support) + DBL_EPSILON * largest
        self.objective = curvature / 2 + slope
        self.residual = max(primal / (1 + relative * rows), dual / (1 + relative * gradients))
        self.residual = max(self.residual, gap / (1 + relative * largest))
        rounding = DBL_EPSILON * max(rounding / (1 + relative * gradients), spread / (1 + relative * largest))
        return 2 * self.residual + rounding <= tol
