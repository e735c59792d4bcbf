# Two ways to keep block pivoting on course: short steps on a singular matrix, and marching along a band.

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from hlcp.solver import settings

cdef double BACKTRACK = settings.CLEAR_FALL


cdef struct ProximalStep:  # of the proximal subproblem, which minimises `x'Mx/2 + q'x + eps |x - centre|^2 / 2`
    double* x  # where it started
    double* s
    double* centre
    double eps


cdef double objective_change(Py_ssize_t n, ProximalStep start, double* x, double* s) noexcept nogil:
    """The move times the mean of the gradients at its ends, which is exact for a quadratic."""
    cdef Py_ssize_t j
    cdef double gradients, change = 0
    for j in range(n):
        gradients = s[j] + start.s[j] + start.eps * (x[j] + start.x[j] - 2 * start.centre[j])
        change += (x[j] - start.x[j]) * gradients / 2
    return change


cdef void descend(ScaledMatrix M, BoxPoint p, double* q, ProximalStep start, double* move) noexcept nogil:
    """Bring x, which the step took beyond its bounds, to a point with a lower objective than at its start.

    The step is projected on the bounds, and cut until the objective falls, but never short of the first bound that it
    meets. `move` receives the whole of it.
    """
    cdef Py_ssize_t j, n = M.n
    cdef double room, length = 1, first = 1
    for j in range(n):
        move[j] = p.x[j] - start.x[j]
        room = room_along(p, start.x, move, j)
        if 0 < room < first:
            first = room
    while length > first:
        length = max(first, BACKTRACK * length)
        for j in range(n):
            if room_along(p, start.x, move, j) <= length:
                p.x[j] = p.ub[j] if move[j] > 0 else p.lb[j]
            else:
                p.x[j] = clip(start.x[j] + length * move[j], p.lb[j], p.ub[j])
            p.s[j] = q[j]
        M.add_product(p.x, p.s)
        if objective_change(n, start, p.x, p.s) < 0:
            return
    memcpy(p.x, start.x, n * sizeof(double))  # the step leaves a bound at once, in a way that spoils the descent
    memcpy(p.s, start.s, n * sizeof(double))


cdef inline double room_along(BoxPoint p, double* x, double* step, Py_ssize_t j) noexcept nogil:
    """The share of the step after which x_j meets a bound."""
    if step[j] == 0:
        return INFINITY
    return ((p.ub[j] if step[j] > 0 else p.lb[j]) - x[j]) / step[j]


cdef void march(ScaledMatrix M, BoxPoint p, unsigned char* basic, double noise, int direction) noexcept nogil:
    """Free the variables of a band that a run of block pivots would free one by one.

    This is Gaussian elimination on the basic rows, in the given direction. When it reaches row j, what is left of s_j
    is its value once the rows before it are solved. If that has the wrong sign, j is basic from there on. On an
    M-matrix a free boundary so gets to its place in one pass, as in the sweeps of Brennan and Schwartz, and of Cryer.
    """
    cdef Py_ssize_t i, j, k, a, b, count, reach, n = M.n, stride = M.stride
    cdef double factor
    cdef double* A = &M.block[M.shift]
    cdef double* s = &M.work[0]
    M.size = -1  # the factor's storage is overwritten
    memcpy(&M.block[0], &M.entries[0], n * (stride + 1) * sizeof(double))
    memcpy(s, p.s, n * sizeof(double))
    for count in range(n):
        j = count if direction > 0 else n - 1 - count
        basic[j] |= fabs(wrong_signed(p.x[j], s[j], p.lb[j], p.ub[j])) > noise
        if not (basic[j] and A[j * stride + j] > DEPENDENT):
            continue
        reach = min(M.width, n - 1 - count)
        for a in range(1, reach + 1):
            i = j + direction * a
            factor = A[j * stride + i] / A[j * stride + j]
            s[i] -= factor * s[j]
            for b in range(1, reach + 1):
                k = j + direction * b
                A[k * stride + i] -= factor * A[k * stride + j]
