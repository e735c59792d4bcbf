"""The compiled version of `measure` in termination.py, which describes it."""

from libc.math cimport INFINITY, NAN, fabs, nextafter
from scipy.linalg.cython_blas cimport ddot

from hlcp.problems import cones
from hlcp.solver.qp import settings as qp_settings

cdef double QP_ROUNDING = cones.ROUNDING
cdef double QP_MOST_ROUNDING = qp_settings.MOST_ROUNDING
cdef double LEAST_ROW_SIZE = qp_settings.LEAST_ROW_SIZE
cdef object ndarray = np.ndarray


cdef struct Columns:  # a matrix: compressed by columns, or dense if `start` is NULL
    Array full
    const int* start
    const int* row
    const double* value


cdef Columns columns_in(A, Py_ssize_t m, Py_ssize_t n) except *:
    cdef Columns result = Columns(Array(NULL, m, n, 0, 0), NULL, NULL, NULL)
    if type(A) is ndarray:
        result.full = view(A, m, n)
    else:
        result.start = integers(A.indptr, n + 1)
        result.row = integers(A.indices, result.start[n])
        result.value = doubles(A.data, result.start[n])
    return result


cdef inline void add_products(Columns A, bint transposed, double* v, unaliased sums, unaliased terms) noexcept nogil:
    """Add `Av` or `A'v` to the sums, and the sizes of its terms to theirs."""
    cdef Array B = A.full
    cdef Py_ssize_t i, j, k
    cdef double term, total, size
    if A.start == NULL:
        if transposed:
            B = Array(B.data, B.columns, B.rows, B.across, B.down)
        if B.across < B.down:
            for i in range(B.rows):
                total = size = 0
                for j in range(B.columns):
                    term = at(B, i, j)[0] * v[j]
                    total += term
                    size += fabs(term)
                sums[i] += total
                terms[i] += size
            return
        for j in range(B.columns):
            for i in range(B.rows if v[j] else 0):
                term = at(B, i, j)[0] * v[j]
                sums[i] += term
                terms[i] += fabs(term)
        return
    for j in range(B.columns if A.start[B.columns] else 0):
        for k in range(A.start[j], A.start[j + 1]):
            i = j if transposed else A.row[k]
            term = A.value[k] * v[A.row[k] if transposed else j]
            sums[i] += term
            terms[i] += fabs(term)


cdef inline double relative(double total, double terms, double data, double tol) noexcept nogil:
    cdef double excess = fabs(total) - min(QP_ROUNDING * terms, tol + QP_MOST_ROUNDING * data)
    return excess / data if excess > 0 else 0


def measure(qp, primal_point, dual_point, double tol, double rtol, units):
    cdef int n = len(primal_point), m = len(dual_point), one = 1
    cdef Columns P = columns_in(qp.P, n, n), A = columns_in(qp.A, m, n)
    cdef double* x = doubles(primal_point, n)
    cdef double* y = doubles(dual_point, m)
    cdef double* q = doubles(qp.q, n)
    cdef double* l = doubles(qp.l, m)
    cdef double* u = doubles(qp.u, m)
    work = new_zeros(5 * n + 4 * m)
    cdef double* Px = doubles(work, 0)
    cdef double* Aty = Px + n
    cdef double* idle_force = Aty + n
    cdef double* terms = idle_force + n
    cdef double* unused = terms + n
    cdef double* Ax = unused + n
    cdef double* row_terms = Ax + m
    cdef double* idle = row_terms + m  # y less the part of it that presses
    cdef double* bound = idle + m
    cdef double* row_unit = NULL if units is None else doubles(units.rows, m)
    cdef double* unit = NULL if units is None else doubles(units.gradient, n)
    cdef double primal = 0, primal_size = 0, dual = 0, dual_size = 0, rows = 0, gradient = 0, nearest, data
    cdef Py_ssize_t i, j
    with nogil:
        add_products(P, P.start == NULL and P.full.across < P.full.down, x, Px, terms)  # P is symmetric
        add_products(A, False, x, Ax, row_terms)
        add_products(A, True, y, Aty, terms)
        for i in range(m):
            primal_size = larger(primal_size, Ax[i])
        for i in range(m):
            nearest = clip(Ax[i], l[i], u[i])
            primal = larger(primal, Ax[i] - nearest)
            data = fabs(nearest) + (min(row_unit[i], max(LEAST_ROW_SIZE, primal_size)) if row_unit else 0)
            rows = max(rows, relative(Ax[i] - nearest, row_terms[i], data, tol))
            if y[i]:
                bound[i] = u[i] if y[i] > 0 else l[i]
                idle[i] = y[i] * min(1.0, relative(nearest - bound[i], row_terms[i], data, tol))
                if fabs(bound[i]) == INFINITY:
                    dual = larger(dual, y[i])
                    bound[i] = 0
        add_products(A, True, idle, idle_force, unused)
        for j in range(n):
            dual = larger(dual, Px[j] + q[j] + Aty[j])
            dual_size = larger(larger(larger(dual_size, Px[j]), q[j]), Aty[j])
            data = fabs(q[j]) + fabs(Px[j]) + (unit[j] if unit else 0)
            gradient = max(gradient, relative(Px[j] + q[j] + Aty[j] - idle_force[j], terms[j], data, tol))

    cdef double curvature = ddot(&n, x, &one, Px, &one)
    cdef double slope = ddot(&n, q, &one, x, &one)
    cdef double support = ddot(&m, bound, &one, y, &one)
    cdef double gap_size = larger(larger(fabs(curvature), slope), support)
    cdef double gap = fabs(curvature + slope + support) + (nextafter(gap_size, INFINITY) - gap_size)
    gap /= 1 + rtol / tol * gap_size
    primal /= 1 + rtol / tol * primal_size
    dual /= 1 + rtol / tol * dual_size
    if not primal + dual + gap < INFINITY:  # the maxima pass over a NaN in x or y, but the gap does not
        return INFINITY, INFINITY, INFINITY, INFINITY, NAN, NAN
    cdef double residual = max(primal, dual, gap)
    primal = max(primal, rows * tol / max(tol, rtol))
    dual = max(dual, gradient * tol / max(tol, rtol))
    return max(primal, dual, gap), residual, primal, dual, curvature, slope
