from hlcp.linalg.ldl._supernodes cimport Supernode, Supernodes


cdef class LDL:
    cdef readonly Py_ssize_t n
    cdef readonly double cost  # roughly how many solves one factorisation is worth
    cdef readonly Supernodes layout
    cdef readonly object storage
    cdef double[::1] L, D, x, work, scaled
    cdef int[::1] slot_of, slots, waiting, next_waiting, rows_done

    # Factor `K + diag(d)`. False means a pivot that is zero or not finite.
    cdef bint factor_at(self, const double* d) noexcept nogil
    # x may be b. Rows outside the ordering are identity rows.
    cdef void solve_at(self, const double* b, double* x) noexcept nogil

    cdef Py_ssize_t _factor(self, const double* d, bint definite) noexcept nogil
