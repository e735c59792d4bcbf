"""The compiled half of hlcp.solver. The files share one namespace, and each may use those above it."""

include "../linalg/_buffers.pxi"

# Pivoting, from the loops over vectors up to the solvers of small LCPs and QPs.
include "pivoting/_vectors.pxi"
include "pivoting/_allowance.pxi"
include "pivoting/_factors.pxi"
include "pivoting/_sparse.pxi"
include "pivoting/_matrix.pxi"
include "pivoting/_lemke.pxi"
include "pivoting/_stopping.pxi"
include "pivoting/_descent.pxi"
include "pivoting/_pivoting.pxi"
include "pivoting/_small_qp.pxi"

# Conjugate gradients.
include "gradients/_gradients.pxi"

# The interior-point iteration's loops, from the Python modules of the same names.
include "ipm/_pairs.pxi"
include "qp/_equations.pxi"
include "qp/_termination.pxi"
