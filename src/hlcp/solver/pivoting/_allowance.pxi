# The caller's limits, as the compiled loops see them.

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

cdef enum:
    LOOK_UP_EVERY = 4000000  # operations, about a millisecond, between looks at the clock and for Ctrl-C


cdef struct Allowance:
    double factorisations  # still allowed
    double deadline
    double spent  # factorisations. As many of Lemke's pivots as there are rows count as one
    double operations  # since the last look


cdef inline double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec


cdef inline Allowance allow(double factorisations, double seconds) noexcept nogil:
    return Allowance(factorisations, now() + seconds if seconds < INFINITY else INFINITY, 0, 0)


cdef inline int pay(Allowance* allowance, double share, double operations) except -1 nogil:
    """Pay for a share of a factorisation; 0 if the limits do not allow it."""
    if allowance.spent + share > allowance.factorisations:
        return 0
    allowance.operations += operations
    if allowance.operations > LOOK_UP_EVERY:
        with gil:
            PyErr_CheckSignals()
        if now() > allowance.deadline:
            return 0
        allowance.operations = 0
    allowance.spent += share
    return 1
