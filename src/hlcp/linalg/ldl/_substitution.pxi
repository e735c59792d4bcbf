"""Forward and backward substitution with one supernode, whose diagonal is taken to be 1."""

from scipy.linalg.cython_blas cimport dgemv

cdef enum:
    GEMV_FROM = 256  # entries of a block from which BLAS repays the cost of calling it


cdef inline void forward_strip(
    const double* L, Py_ssize_t height, Py_ssize_t width, const int* rows, Py_ssize_t count, double* x
) noexcept nogil:
    """Forward substitution with at most STRIP columns of `count` rows, starting on the diagonal."""
    cdef double* own = x + rows[0]
    if width > 1:
        own[1] -= L[1] * own[0]
    if width > 2:
        own[2] -= L[2] * own[0] + L[height + 2] * own[1]
    if width > 3:
        own[3] -= L[3] * own[0] + L[height + 3] * own[1] + L[2 * height + 3] * own[2]
    subtract_column(L + width, height, width, own, rows + width, count - width, x)


cdef inline void backward_strip(
    const double* L, Py_ssize_t height, Py_ssize_t width, const int* rows, Py_ssize_t count, double* x
) noexcept nogil:
    """The transpose of `forward_strip`."""
    cdef double* own = x + rows[0]
    cdef double a = own[0]
    cdef double b, c, d, known
    cdef Py_ssize_t i
    if width == 1:
        for i in range(1, count):
            a -= L[i] * x[rows[i]]
        own[0] = a
    elif width == 2:
        b = own[1]
        for i in range(2, count):
            known = x[rows[i]]
            a = a - L[i] * known
            b = b - L[height + i] * known
        own[0] = a - L[1] * b
        own[1] = b
    elif width == 3:
        b = own[1]
        c = own[2]
        for i in range(3, count):
            known = x[rows[i]]
            a = a - L[i] * known
            b = b - L[height + i] * known
            c = c - L[2 * height + i] * known
        b -= L[height + 2] * c
        own[0] = a - L[1] * b - L[2] * c
        own[1] = b
        own[2] = c
    else:
        b = own[1]
        c = own[2]
        d = own[3]
        for i in range(4, count):
            known = x[rows[i]]
            a = a - L[i] * known
            b = b - L[height + i] * known
            c = c - L[2 * height + i] * known
            d = d - L[3 * height + i] * known
        c -= L[2 * height + 3] * d
        b -= L[height + 2] * c + L[height + 3] * d
        own[0] = a - L[1] * b - L[2] * c - L[3] * d
        own[1] = b
        own[2] = c
        own[3] = d


cdef inline void forward_block(
    const double* L, int height, int width, const int* rows, double* x, double* work
) noexcept nogil:
    """Forward substitution with one supernode. In a large one the loops do the triangle, and BLAS the rest."""
    cdef int below = height - width
    cdef int one = 1
    cdef Py_ssize_t looped = height if <Py_ssize_t>below * width < GEMV_FROM else width
    cdef Py_ssize_t j = 0
    cdef Py_ssize_t i
    cdef double plus = 1.0
    cdef double zero = 0.0
    while j < width:
        forward_strip(L + j * height + j, height, min(width - j, <Py_ssize_t>STRIP), rows + j, looped - j, x)
        j += STRIP
    if looped < height:
        dgemv("N", &below, &width, &plus, <double*>L + width, &height, x + rows[0], &one, &zero, work, &one)
        for i in range(below):
            x[rows[width + i]] -= work[i]


cdef inline void backward_block(
    const double* L, int height, int width, const int* rows, double* x, double* work
) noexcept nogil:
    """The transpose of `forward_block`."""
    cdef int below = height - width
    cdef int one = 1
    cdef Py_ssize_t looped = height if <Py_ssize_t>below * width < GEMV_FROM else width
    cdef Py_ssize_t i
    cdef Py_ssize_t j = (width - 1) // STRIP * STRIP
    cdef double plus = 1.0
    cdef double minus = -1.0
    if looped < height:
        for i in range(below):
            work[i] = x[rows[width + i]]
        dgemv("T", &below, &width, &minus, <double*>L + width, &height, work, &one, &plus, x + rows[0], &one)
    while j >= 0:
        backward_strip(L + j * height + j, height, min(width - j, <Py_ssize_t>STRIP), rows + j, looped - j, x)
        j -= STRIP
