"""The compiled versions of the loops in termination.py, which describes them."""

from libc.math cimport fabs

from hlcp.solver import settings

cdef double QP_SUM_ROUNDING = settings.QP_ROUNDING
cdef double QP_MOST_ROUNDING = settings.QP_MOST_ROUNDING


cdef inline double worse(double worst, double total, double terms, double data) noexcept nogil:
    """A NaN stays."""
    cdef double error = (fabs(total) - min(QP_SUM_ROUNDING * terms, QP_MOST_ROUNDING * data)) / data
    return error if error > worst or error != error else worst


def worst_error(sum_array, term_array, data_array):
    cdef Py_ssize_t n = len(sum_array)
    cdef const double* sums = doubles(sum_array, n)
    cdef const double* terms = doubles(term_array, n)
    cdef const double* data = doubles(data_array, n)
    cdef double worst = 0
    cdef Py_ssize_t j
    for j in range(n):
        worst = worse(worst, sums[j], terms[j], data[j])
    return worst


def row_errors(rows, lower, upper, multipliers, term_array, data_array):
    cdef Py_ssize_t m = len(rows)
    cdef const double* Ax = doubles(rows, m)
    cdef const double* l = doubles(lower, m)
    cdef const double* u = doubles(upper, m)
    cdef const double* y = doubles(multipliers, m)
    cdef const double* terms = doubles(term_array, m)
    cdef const double* data = doubles(data_array, m)
    idle_array = new_array(m)
    bounds = new_array(m)
    cdef double* idle = doubles(idle_array, m)
    cdef double* bound = doubles(bounds, m)
    cdef double worst = 0
    cdef double nearest, size, slack
    cdef Py_ssize_t i
    for i in range(m):
        nearest = min(max(Ax[i], l[i]), u[i])
        size = data[i] + fabs(nearest)
        worst = worse(worst, Ax[i] - nearest, terms[i], size)
        bound[i] = u[i] if y[i] > 0 else l[i] if y[i] < 0 else 0
        slack = max(fabs(nearest - bound[i]) - QP_SUM_ROUNDING * terms[i], 0)
        idle[i] = fabs(y[i]) * min(1, slack / size)
    return worst, idle_array, bounds
