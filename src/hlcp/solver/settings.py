"""Every tunable of the default solver, with its reason. The compiled code reads its own from here too."""

# Advice

LOOSEST_ADVISED_TOL = 1e-2  # a point that needs a looser tol than this is no answer, so none is advised
ADVISED_TOL_MARGIN = 1.5  # a solve at the advised tol may stop at a slightly different point
