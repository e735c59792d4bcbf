# Loops over short vectors, and a view of a caller's array that costs a fraction of a memoryview.

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy
from scipy.linalg.cython_blas cimport daxpy

cdef enum:
    BLAS_FROM = 32  # below this length, the call costs more than BLAS's wider registers save

cdef extern from *:
    ctypedef double* unaliased "double* __restrict"  # no other pointer reaches it, so a loop need not test for overlap


cdef struct Array:  # float64 with any strides, which are in bytes
    char* data
    Py_ssize_t rows, columns, down, across


cdef inline Array view(object array, Py_ssize_t rows, Py_ssize_t columns) except *:
    """A vector (columns = 0) or a matrix of just this shape. The caller must keep the array alive."""
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_RECORDS_RO)
    cdef char* kind = buffer.format + (buffer.format[0] == b"<")  # arrays from .mat files name their byte order
    cdef bint fits = buffer.ndim == 1 + (columns > 0) and kind[0] == b"d" and kind[1] == 0
    fits = fits and buffer.shape[0] == rows and (columns == 0 or buffer.shape[1] == columns)
    cdef Array result = Array(<char*>buffer.buf, rows, columns, 0, 0)
    if fits:
        result.down = buffer.strides[0]
        result.across = buffer.strides[buffer.ndim - 1]
    PyBuffer_Release(&buffer)
    if not fits or (<Py_ssize_t>result.data | result.down | result.across) & 7:
        raise ValueError("the array has the wrong shape, or does not hold aligned float64")
    return result


cdef inline double* at(Array A, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    return <double*>(A.data + i * A.down + j * A.across)


cdef inline void add_multiple(Py_ssize_t n, double factor, double* x, unaliased y) noexcept nogil:
    """y += factor x"""
    cdef int length = <int>n, one = 1
    cdef Py_ssize_t i
    if n >= BLAS_FROM:
        daxpy(&length, &factor, x, &one, y, &one)
        return
    for i in range(n):
        y[i] += factor * x[i]


cdef inline void add_four(Py_ssize_t n, double a, double* u, double b, double* v, double c, double* w, double d,
                          double* z, unaliased y) noexcept nogil:
    """y += a u + b v + c w + d z"""
    cdef Py_ssize_t i
    for i in range(n):
        y[i] += (a * u[i] + b * v[i]) + (c * w[i] + d * z[i])


cdef inline double dot(Py_ssize_t n, double* x, double* y) noexcept nogil:
    cdef double even = 0, odd = 0
    cdef Py_ssize_t i
    for i in range(0, n - 1, 2):
        even += x[i] * y[i]
        odd += x[i + 1] * y[i + 1]
    return even + odd + (x[n - 1] * y[n - 1] if n & 1 else 0)


cdef inline double clip(double value, double low, double high) noexcept nogil:
    value = value if value > low else low  # in this form, without a branch
    return value if value < high else high


cdef inline double larger(double size, double value) noexcept nogil:
    """max(size, |value|)"""
    return fabs(value) if fabs(value) > size else size


cdef inline uint64_t excess_flag(double value, double limit) noexcept nogil:
    """Its top bit says that |value| > limit, or NaN. Unlike comparisons, vector instructions can gather these."""
    cdef uint64_t bits, limit_bits
    memcpy(&bits, &value, 8)
    memcpy(&limit_bits, &limit, 8)
    return limit_bits - (bits & 0x7FFFFFFFFFFFFFFFULL)


cdef inline double inverse_power(double size, int root) noexcept nogil:
    """A power of two near `size^(-1/root)`, read off the exponent. root is 1 or 2."""
    cdef uint64_t bits
    memcpy(&bits, &size, 8)
    cdef int exponent = <int>(bits >> 52 & 0x7FF) - 1023
    bits = <uint64_t>(1023 - ((exponent + 1) >> 1 if root == 2 else exponent)) << 52
    memcpy(&size, &bits, 8)
    return size
