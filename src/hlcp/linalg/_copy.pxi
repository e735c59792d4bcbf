"""Check and copy a small problem's arrays in one call, where NumPy would take a dozen."""

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t

import numpy as np

cdef object ndarray = np.ndarray
cdef object float64 = np.dtype(float)
# Infinity and NaN have every bit of the exponent set, so only for them does adding 1 to it carry into the sign.
cdef uint64_t EXPONENT = 0x7FF0000000000000
cdef uint64_t EXPONENT_UNIT = 0x0010000000000000


def finite_copies(M, q):
    """Copies of a square matrix and its vector, if both are plain, finite float64 arrays; else None."""
    if type(q) is not ndarray or type(M) is not ndarray or q.dtype is not float64 or M.dtype is not float64:
        return None
    M = M.__copy__()
    q = q.__copy__()
    cdef Py_ssize_t n = _finite_order(q, 1)
    return (M, q) if n > 0 and _finite_order(M, 2) == n else None


def settle_bounds(double[::1] lower, double[::1] upper, double infinity):
    """Make the entries beyond `infinity` infinite. Returns whether every pair leaves room, with no NaN."""
    cdef Py_ssize_t i
    cdef bint room = lower.shape[0] == upper.shape[0]
    for i in range(lower.shape[0] if room else 0):
        lower[i] *= INFINITY if fabs(lower[i]) > infinity else 1
        upper[i] *= INFINITY if fabs(upper[i]) > infinity else 1
        room &= lower[i] <= upper[i] and lower[i] < INFINITY and upper[i] > -INFINITY
    return room


cdef Py_ssize_t _finite_order(object array, int dimensions) except -1:
    """The length of every side of a contiguous array; 0 if they differ, or if an entry is not finite."""
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_RECORDS_RO)
    cdef uint64_t* entries = <uint64_t*>buffer.buf
    cdef uint64_t carried = 0
    cdef Py_ssize_t order = 0
    cdef Py_ssize_t i
    if buffer.ndim == dimensions and buffer.shape[0] == buffer.shape[dimensions - 1]:
        for i in range(buffer.len // 8):  # in integers, so that the compiler may use vector instructions
            carried |= (entries[i] & EXPONENT) + EXPONENT_UNIT
        order = 0 if carried >> 63 else buffer.shape[0]
    PyBuffer_Release(&buffer)
    return order
