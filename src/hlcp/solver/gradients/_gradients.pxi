"""The loops of conjugate gradients: `face_errors`, which descent.py describes, and the sweeps."""

from libc.math cimport fabs


def face_errors(x_array, s_array, free_array, lb_array, ub_array, diagonal_array, target_array):
    cdef Py_ssize_t n = len(x_array)
    cdef const double* x = doubles(x_array, n)
    cdef const double* s = doubles(s_array, n)
    cdef const unsigned char* is_free = flags(free_array, n)
    cdef const double* lb = doubles(lb_array, n)
    cdef const double* ub = doubles(ub_array, n)
    cdef const double* diagonal = doubles(diagonal_array, n)
    cdef const double* target = doubles(target_array, n)
    cdef double on_face = 0
    cdef double off_face = 0
    cdef double square, overshoot
    cdef double excess = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(n):
            square = s[i] * s[i] / diagonal[i]
            if is_free[i]:
                overshoot = x[i] - min(max(x[i], lb[i]), ub[i])
                on_face += square
                off_face += diagonal[i] * overshoot * overshoot
                if fabs(s[i]) > excess * target[i]:
                    excess = fabs(s[i]) / target[i]
            elif x[i] != (lb[i] if s[i] > 0 else ub[i]):
                off_face += square
    return on_face, off_face, excess


def relax(data, indices, indptr, diagonal_array, double omega, s_array, free_array):
    """A sweep forwards and one backwards on `Mz = s`, in the free rows alone. Returns z, and Mz in all the rows.

    `M = L + D + L'` has sorted indices. The sweeps solve `(D/omega + L) y = s` and `(D/omega + L') z = D y/omega`.
    The second forms `L'z` on its way, and has each column of L at hand as a row of L'. So M is read only once.
    """
    cdef Py_ssize_t n = len(s_array)
    cdef const int* start = integers(indptr, n + 1)
    cdef const int* index = integers(indices, start[n])
    cdef const double* value = doubles(data, start[n])
    cdef const double* diagonal = doubles(diagonal_array, n)
    cdef const double* s = doubles(s_array, n)
    cdef const unsigned char* is_free = flags(free_array, n)
    z_array = new_array(n)
    Mz_array = new_array(n)
    cdef double* z = doubles(z_array, n)
    cdef double* Mz = doubles(Mz_array, n)
    cdef double total, own
    cdef Py_ssize_t i, k, j
    with nogil:
        for i in range(n):
            total = 0
            if is_free[i]:
                total = s[i]
                k = start[i]
                while k < start[i + 1] and index[k] < i:
                    total -= value[k] * z[index[k]]
                    k += 1
                total *= omega / diagonal[i]
            z[i] = total
        for i in reversed(range(n)):
            total = 0
            k = start[i + 1]
            while k > start[i] and index[k - 1] > i:
                k -= 1
                total += value[k] * z[index[k]]
            if is_free[i]:
                own = z[i] - omega / diagonal[i] * total
                z[i] = own
                total += diagonal[i] * own
                for j in range(k, start[i + 1]):
                    Mz[index[j]] += value[j] * own
            Mz[i] = total
    return z_array, Mz_array
