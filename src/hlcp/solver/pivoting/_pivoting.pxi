"""Solve a box LCP by pivoting: Gauss-Seidel sweeps guess the active set, block pivots mend it, Lemke backs them up.

A singular block is factored with eps on its diagonal, which makes each solve a proximal step from the present x.
Everything here is in the units of `ScaledMatrix`. kernel.py decides what to spend on each stage.
"""

cimport cython
from libc.math cimport INFINITY, NAN, ceil, fabs, isnan, sqrt
from libc.string cimport memcpy

import numpy as np

from hlcp.linalg import refine
from hlcp.linalg.scaling import SIGNIFICANT
from hlcp.solver import settings

cdef double LEAST_SIGNIFICANT = SIGNIFICANT
cdef double NEARLY_RIGHT = settings.MOST_NOISE
cdef double OVERRELAXATION = settings.OVERRELAXATION
cdef double UNDERRELAXATION = settings.UNDERRELAXATION
cdef double EPS_OVER_TOL = settings.EPS_OVER_TOL
cdef double MOST_EPS = settings.EPS_OVER_TOL * settings.MOST_NOISE
cdef double FARTHEST_CENTRE = settings.FARTHEST_CENTRE
cdef double MOST_GROWTH = settings.MOST_GROWTH
cdef double CLEAR_FALL = settings.CLEAR_FALL
cdef int REFINEMENTS = refine.REFINEMENTS
cdef int MOST_ROUNDS = settings.KERNEL_ROUNDS
cdef object empty = np.empty
cdef Pivoting spare = None  # allocating a workspace would take longer than a small solve


cdef struct Effort:  # as in kernel.py
    int sweeps, patience, paths, pivots


cdef inline Effort as_effort(object effort) except *:
    sweeps, patience, paths, pivots = effort
    return Effort(sweeps, patience, paths, pivots)


def solve_once(M, q, lb, ub, double tol, effort, double factorisations):
    """For a dense M: `Pivoting.solve`'s answer, the factorisations spent, and `Pivoting.residual`."""
    global spare
    cdef Pivoting work = spare
    spare = None  # another thread must not take it too
    if work is None or work.M.capacity < len(q):
        work = Pivoting(len(q), -1, True)
    work.take(M, lb, ub)
    answer = work.solve(q, tol, effort, factorisations, INFINITY), work.iterations, work.residual
    spare = work
    return answer


@cython.final
cdef class Pivoting:
    """Holds one matrix, its bounds, the last x and the last factor. One thread may use it at a time."""

    cdef ScaledMatrix M
    cdef Stopping stopping
    cdef Lemke lemke
    cdef bint proximal  # whether x must stay small on a singular problem, even if that leaves it unsolved
    cdef bint usable, started
    cdef bint stale  # whether s lags behind x
    cdef readonly int iterations
    cdef readonly object residual  # of the last answer if it evidently passes the test; else None
    cdef double[::1] q, lb, ub, x, s, centre, last_x, last_s, work
    cdef BoxPoint point  # x, s, lb and ub again
    cdef unsigned char[::1] basic

    def __init__(self, Py_ssize_t capacity, Py_ssize_t width=-1, bint proximal=False):
        self.M = ScaledMatrix(capacity, width)
        self.stopping = Stopping(self.M)
        self.lemke = None if width >= 0 else Lemke(capacity)
        self.proximal = proximal
        self.q, self.lb, self.ub, self.x, self.s, self.work = np.zeros((6, capacity))
        self.centre, self.last_x, self.last_s = np.zeros((3, 1 if self.M.banded else capacity))  # for singular blocks
        self.point = BoxPoint(&self.x[0], &self.s[0], &self.lb[0], &self.ub[0])
        self.basic = np.zeros(capacity, np.uint8)

    cpdef bint take(self, M, lb, ub) except -1:
        """Begin on a new problem, and say if its matrix can be used. Bounds of None mean x >= 0."""
        cdef Py_ssize_t j, n = self.M.capacity if self.M.banded else M.shape[0] if self.M.sparse else len(M)
        if not 0 < n <= self.M.capacity:
            raise ValueError("the matrix does not fit")
        if self.M.sparse:
            self._begin(n, self.M.load_sparse(SparseColumns(M)))
        else:
            self.take_matrix(view(M, 2 * self.M.width + 1 if self.M.banded else n, n))
        if lb is None or not self.usable:
            return self.usable
        cdef Array lower = view(lb, n, 0), upper = view(ub, n, 0)
        for j in range(n):
            self.lb[j] = at(lower, j, 0)[0] / self.M.scale[j]
            self.ub[j] = at(upper, j, 0)[0] / self.M.scale[j]
        return True

    def factor_with(self, ldl):
        """A sparse matrix needs its `LDL` before the first solve."""
        self.M.columns.ldl = ldl

    def start_at(self, x, s):
        """Let the next solve start at x, and not at the last answer. s, if given, may push x onto a bound or off it."""
        self.started = self.usable
        if not self.usable:
            return
        cdef Array start = view(x, self.M.n, 0), slack = view(x if s is None else s, self.M.n, 0)
        cdef Py_ssize_t j
        cdef double inside, pushed
        for j in range(self.M.n):
            inside = pushed = clip(at(start, j, 0)[0] / self.M.scale[j], self.lb[j], self.ub[j])
            if s is not None:
                pushed = clip(inside - at(slack, j, 0)[0] * self.M.scale[j], self.lb[j], self.ub[j])
            self.x[j] = inside if self._between(j, inside) and self._between(j, pushed) else pushed

    cpdef solve(self, q, double tol, effort, double factorisations, double seconds):
        """The x and s at which pivoting has come to rest; else None."""
        cdef Array rhs = view(q, self.M.n, 0)
        cdef Allowance allowance = allow(factorisations, seconds)
        cdef Effort plan = as_effort(effort)
        cdef bint solved
        with nogil:
            solved = self.run(rhs, tol, plan, &allowance)
        cdef double residual = self.stopping.evident_residual(self.point) if solved else NAN
        self.residual = None if isnan(residual) else residual
        if not solved:
            return None
        x = empty(self.M.n)
        s = empty(self.M.n)
        self.give(view(x, self.M.n, 0), view(s, self.M.n, 0))
        return x, s

    def solve_each(self, const double[:, :, :] M, const double[:, :] q, lb, ub, double tol, effort,
                   double factorisations, double[:, ::1] x, double[:, ::1] s, double[::1] residual):
        """Solve problems with a matrix each, or one for all. Bounds are shaped like q, or None.

        The residual stays NaN unless the answer evidently passes the test.
        """
        cdef Py_ssize_t i, k = q.shape[0], n = q.shape[1]
        fits = M.shape[0] in (1, k) and x.shape[0] == s.shape[0] == residual.shape[0] == k
        if not (fits and 0 < M.shape[1] == M.shape[2] == x.shape[1] == s.shape[1] == n <= self.M.capacity):
            raise ValueError("the arrays do not fit")
        if self.lemke is None:
            raise ValueError("a batch is dense")
        cdef bint boxed = lb is not None
        cdef Array lower = view(lb if boxed else x, k, n), upper = view(ub if boxed else x, k, n)
        cdef Allowance allowance
        cdef Effort plan = as_effort(effort)
        with nogil:
            for i in range(k):
                if i < M.shape[0]:
                    self.take_matrix(Array(<char*>&M[i, 0, 0], n, n, M.strides[1], M.strides[2]))
                if boxed and not self._take_bounds(lower, upper, i):
                    continue
                # Neither the last answer nor its factor may matter: results must not depend on how a batch is split.
                self.started = False
                self._forget_factor()
                allowance = allow(factorisations, INFINITY)
                if self.run(Array(<char*>&q[i, 0], n, 0, q.strides[1], 0), tol, plan, &allowance):
                    self.give(Array(<char*>&x[i, 0], n, 0, 8, 0), Array(<char*>&s[i, 0], n, 0, 8, 0))
                    residual[i] = self.stopping.evident_residual(self.point)

    cdef bint take_matrix(self, Array M) noexcept nogil:
        self._begin(M.columns, self.M.load(M))
        return self.usable

    cdef void _begin(self, Py_ssize_t n, bint usable) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(n):
            self.lb[j] = 0
            self.ub[j] = INFINITY
        self.usable = usable
        self.started = False

    cdef bint _take_bounds(self, Array lower, Array upper, Py_ssize_t row) noexcept nogil:
        """From one row of a batch. False if they leave no room, or are NaN."""
        cdef Py_ssize_t j
        cdef bint room = self.usable
        for j in range(self.M.n if room else 0):
            self.lb[j] = at(lower, row, j)[0] / self.M.scale[j]
            self.ub[j] = at(upper, row, j)[0] / self.M.scale[j]
            room &= self.lb[j] <= self.ub[j] and self.lb[j] < INFINITY and self.ub[j] > -INFINITY
        return room

    cdef int run(self, Array q, double tol, Effort effort, Allowance* allowance) except -1 nogil:
        cdef bint warm = self.started, solved = False
        self.iterations = 0
        if not (self.usable and self.stopping.take(q, &self.q[0], self.point, tol)):
            return 0
        self.stale = True
        if self.proximal:
            self.M.eps = clip(EPS_OVER_TOL * tol, PROXIMAL_EPS, MOST_EPS)
            self.M.least_pivot = PROXIMAL_EPS if self.M.positive_diagonal else DEPENDENT
        if self.stopping.violation == 0 or not warm:
            self._go_to_origin()
            solved = self.stopping.violation == 0 and self._holds(True)
        if not self.M.banded:
            memcpy(&self.centre[0], &self.x[0], self.M.n * sizeof(double))
        if not solved and (warm or self.M.positive_diagonal or effort.paths == 0):
            if not warm and self.M.positive_diagonal:
                self._sweep(min(effort.sweeps, 2 + self.M.n // 8))  # more would cost what they save in factorisations
            solved = self._pivot_blocks(effort.patience, self.proximal, allowance)
        if not (solved or self.M.banded or self.M.sparse):
            solved = self._follow_paths(effort, allowance)
        self.started = solved
        self.iterations = <int>ceil(allowance.spent)
        return solved

    cdef void give(self, Array x, Array s) noexcept nogil:
        """The answer in the caller's units, with s exactly complementary."""
        cdef Py_ssize_t j
        for j in range(self.M.n):
            at(x, j, 0)[0] = self.x[j] * self.M.scale[j] + 0.0
            at(s, j, 0)[0] = (self.s[j] - row_error(self.point, j)) / self.M.scale[j]

    cdef inline bint _between(self, Py_ssize_t j, double x) noexcept nogil:
        return (self.lb[j] < x) & (x < self.ub[j])

    cdef void _forget_factor(self) noexcept nogil:
        self.M.size = -1
        self.M.damping = 0

    cdef void _go_to_origin(self) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.M.n):
            self.x[j] = clip(0, self.lb[j], self.ub[j])
            self.s[j] = self.stopping.rhs[j]
        self.stale = False

    cdef void _update_s(self) noexcept nogil:
        if self.stale:
            memcpy(&self.s[0], &self.q[0], self.M.n * sizeof(double))
            self.M.add_product(&self.x[0], &self.s[0])
            self.stale = False

    cdef double _free_size(self) noexcept nogil:
        """The largest x between its bounds, over the largest of the initial violation and the bounds reached."""
        cdef Py_ssize_t j
        cdef double free = 0, given = self.stopping.violation
        for j in range(self.M.n):
            if self._between(j, self.x[j]):
                free = larger(free, self.x[j])
            else:
                given = larger(given, self.x[j])
        return free / given

    cdef bint _holds(self, bint exactly) noexcept nogil:
        self._update_s()
        if not self.stopping.reached(self.point, exactly):
            return False
        return not (self.M.damping and self._free_size() > FARTHEST_CENTRE)

    cdef void _sweep(self, int sweeps) noexcept nogil:
        """Projected Gauss-Seidel, until a sweep leaves the active set alone."""
        cdef Py_ssize_t j
        cdef double old, new, factor = OVERRELAXATION if self.M.symmetric else UNDERRELAXATION
        cdef bint changed
        for _ in range(sweeps):
            changed = False
            for j in range(self.M.n):
                old = self.x[j]
                new = clip(old - factor * self.s[j] * self.M.inverse_diagonal[j], self.lb[j], self.ub[j])
                if new != old:
                    changed |= (min(old, new) <= self.lb[j]) | (max(old, new) >= self.ub[j])
                    self.x[j] = new
                    self.M.add_column(j, new - old, &self.s[0])
            if not changed:
                break

    cdef int _pivot_blocks(self, int patience, bint centred, Allowance* allowance) except -1 nogil:
        """Block principal pivoting, for as long as the count of wrong indices reaches new lows.

        If `centred`, a singular block's step is drawn towards `centre`, so that x cannot drift from round to round.
        """
        cdef Py_ssize_t j, wrong, n = self.M.n, fewest = n + 1
        cdef int idle = 0, rounds = 0
        cdef bint nearly_right, singular
        cdef double pull
        for j in range(n):
            self.basic[j] = self._between(j, self.x[j])
        if not self.M.has_factored(&self.basic[0]):
            self.M.damping = 0
        cdef double operations = <double>n * (self.M.width + 8) * (self.M.width + 1) / 24
        if self.M.sparse:
            operations = <double>n * n
        while idle <= patience and rounds < MOST_ROUNDS:
            rounds += 1
            if self.M.banded and rounds > 2:  # a boundary that the first mending has not settled moves node by node
                self._update_s()
                march(self.M, self.point, &self.basic[0], self.stopping.absolute, 1)
                march(self.M, self.point, &self.basic[0], self.stopping.absolute, -1)
            if not self.M.has_factored(&self.basic[0]):
                if not pay(allowance, 1, operations):
                    return 0
                self.M.factor(&self.basic[0])
            singular = self.M.damping != 0
            if singular:
                self._update_s()
                memcpy(&self.last_x[0], &self.x[0], n * sizeof(double))
                memcpy(&self.last_s[0], &self.s[0], n * sizeof(double))
            pull = self.M.damping if centred else 0
            self._solve_block(pull)
            nearly_right = singular and self._nearly_right(pull)
            if nearly_right:
                self._more_proximal_steps()
            if pull and self.M.by_cholesky and self._cut_short():
                if nearly_right and self._holds(False):
                    return 1
                continue
            wrong = self._exchange()
            if (wrong == 0 or nearly_right) and self._holds(not singular):
                return 1
            if wrong == 0:
                self._solve_block(0)  # refine
                wrong = self._exchange()
                if wrong == 0:
                    break
            idle = 0 if wrong < fewest else idle + 1
            fewest = min(fewest, wrong)
        return self._holds(False)

    cdef void _solve_block(self, double pull) noexcept nogil:
        """A Newton step towards s = 0 in the basic rows. Where they leave a choice, x stays, or goes to `centre`."""
        cdef Py_ssize_t j, k
        self._update_s()
        for k in range(self.M.size):
            j = self.M.index[k]
            self.work[k] = self.s[j] + pull * (self.x[j] - self.centre[j]) if pull else self.s[j]
        self.M.solve(&self.work[0])
        for k in range(self.M.size):
            self.x[self.M.index[k]] -= self.work[k]
        self.stale = True
        self._update_s()

    cdef void _more_proximal_steps(self) noexcept nogil:
        """For as long as they lower the residual. If what is left is noise, undo the drift that it has caused."""
        cdef Py_ssize_t k
        cdef int steps
        cdef double before, residual = self._block_residual()
        for steps in range(2, REFINEMENTS + 2):
            if residual <= EXACT * self.stopping.violation:
                return
            self._solve_block(0)
            before = residual
            residual = self._block_residual()
            if not residual < CLEAR_FALL * before:
                break
        if (1 - MOST_EPS) * before < residual <= self.stopping.tol * self.stopping.violation:
            for k in range(self.M.size):
                self.x[self.M.index[k]] += steps * self.work[k]
            self.stale = True
            self._update_s()

    cdef double _block_residual(self) noexcept nogil:
        cdef Py_ssize_t k
        cdef double residual = 0
        for k in range(self.M.size):
            residual = larger(residual, self.s[self.M.index[k]])
        return residual

    cdef bint _cut_short(self) noexcept nogil:
        """If the last step would raise the objective, shorten it, and hold the variables that reach a bound there."""
        cdef Py_ssize_t j, n = self.M.n
        cdef bint outside = False
        cdef double* trial_x = &self.work[0]
        cdef double* trial_s = &self.M.work[0]
        for j in range(n):
            trial_x[j] = clip(self.x[j], self.lb[j], self.ub[j])
            trial_s[j] = self.s[j]
        for j in range(n):
            if trial_x[j] != self.x[j]:
                outside = True
                self.M.add_column(j, trial_x[j] - self.x[j], trial_s)
        cdef ProximalStep step = ProximalStep(&self.last_x[0], &self.last_s[0], &self.centre[0], self.M.damping)
        if not outside or objective_change(n, step, trial_x, trial_s) < 0:
            return False
        descend(self.M, self.point, &self.q[0], step, &self.work[0])
        for j in range(n):
            self.basic[j] &= self.x[j] != (self.ub[j] if self.work[j] > 0 else self.lb[j])
        return True

    cdef Py_ssize_t _exchange(self) noexcept nogil:
        """Bring x back into the box, move every index that is on the wrong side, and count those."""
        cdef Py_ssize_t j, wrong = 0
        cdef double inside, moved = 0
        cdef bint changes_sides
        for j in range(self.M.n):
            changes_sides = self._wrong_by(j) > self.stopping.absolute
            inside = clip(self.x[j], self.lb[j], self.ub[j])
            moved = larger(moved, inside - self.x[j])
            self.x[j] = inside
            self.basic[j] ^= changes_sides
            wrong += changes_sides
        self.stale |= moved != 0
        return wrong

    cdef double _wrong_by(self, Py_ssize_t j) noexcept nogil:
        cdef double inside = clip(self.x[j], self.lb[j], self.ub[j])
        cdef double s = self.s[j] * (1 - self.basic[j])
        return fabs(self.x[j] - inside) + fabs(wrong_signed(inside, s, self.lb[j], self.ub[j]))

    cdef bint _nearly_right(self, double pull) noexcept nogil:
        """Whether more proximal steps on this active set may well end the search.

        With a pull, a wrong sign of `pull * t` in s means that freeing its variable would spare the others a move of
        about t. So a small one matters too.
        """
        cdef Py_ssize_t j
        cdef double size = 0, limit = max(NEARLY_RIGHT, self.M.eps) * self.stopping.violation
        for j in range(self.M.n):
            size = larger(size, self.x[j])
        for j in range(self.M.n):
            if self._wrong_by(j) > (limit if self.basic[j] or not pull else min(limit, pull * size / 2)):
                return False
        return True

    cdef int _follow_paths(self, Effort effort, Allowance* allowance) except -1 nogil:
        """Lemke's method. It follows noise in q along a null space, so a large x is left to the proximal steps."""
        cdef double largest = INFINITY
        cdef bint ended, solved = False
        if self.proximal and self.M.damping:
            largest = MOST_GROWTH * max(1.0, self._free_size())
        elif self.proximal:  # the looser tol, the more noise there may be
            largest = max(1 / CLEAR_FALL, sqrt(NEARLY_RIGHT / self.stopping.tol))
        self._go_to_origin()
        for _ in range(effort.paths):  # each later path starts where the last one ended, and so refines it
            ended = self._follow_path(effort.pivots, allowance)
            solved = ended and self._holds(True)
            solved = solved or self._pivot_blocks(0 if ended else effort.patience, False, allowance)
            if solved or not ended:
                break
        return solved and not (self.proximal and (self._free_size() > largest or self._rests_on_round_off()))

    cdef bint _rests_on_round_off(self) noexcept nogil:
        """Whether x uses a row so much smaller than another that it may be round-off, which the scaling magnified."""
        cdef Py_ssize_t j
        cdef double least = INFINITY, most = 0
        for j in range(self.M.n):
            least = min(least, self.M.scale[j])
            most = max(most, self.M.scale[j] if self.x[j] else 0)
        return LEAST_SIGNIFICANT * most * most > least * least

    cdef int _follow_path(self, double pivots, Allowance* allowance) except -1 nogil:
        cdef Py_ssize_t j
        self._update_s()
        for j in range(self.M.n):  # the rounding in rows that hold must not drown the error of much smaller ones
            if self.stopping.row_is_exact(self.point, j):
                self.s[j] -= row_error(self.point, j)
        self.stale = True
        self._forget_factor()
        return self.lemke.run(self.M, &self.x[0], &self.s[0], &self.lb[0], &self.ub[0], pivots, allowance)
