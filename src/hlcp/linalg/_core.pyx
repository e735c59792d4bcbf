"""The compiled half of hlcp.linalg. The files share one namespace, and each may use those above it."""

# Checks on input, and the loops of the Python modules of the same names.
include "_buffers.pxi"
include "_copy.pxi"
include "_compressed.pxi"
include "_products.pxi"
include "_scaling.pxi"
include "_kkt.pxi"

# The sparse L D L': ordering, symbolic analysis, dense kernels, and the factorisation itself.
include "ldl/_graph.pxi"
include "ldl/_minimum_degree.pxi"
include "ldl/_dissection.pxi"
include "ldl/_tree.pxi"
include "ldl/_supernodes.pxi"
include "ldl/_blocks.pxi"
include "ldl/_substitution.pxi"
include "ldl/_ldl.pxi"
