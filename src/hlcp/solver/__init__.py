"""The default solver, which is built to get a verified answer fast. Start at `lcp.solve` or `qp.solve`.

driver      try, check, certify: the one loop from attempts to a status
settings    every tunable, with its reason
budget      the caller's limits, and the iteration log
lcp/        LCPs, by the proximal-point method
qp/         QPs and LPs
ipm/        the interior-point iteration that both use
pivoting/   the compiled kernel that both try first
gradients/  conjugate gradients, for large symmetric LCPs and for operators
"""
