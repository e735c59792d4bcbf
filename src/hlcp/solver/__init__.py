"""The default solver, which is built to get a verified answer fast. Start at `lcp.driver` or `qp.solve`.

advice      what a message says of a near miss
settings    the tunables of `lcp` and `pivoting`, with their reasons
budget      the caller's limits, and the iteration log
lcp/        LCPs, by the proximal-point method
qp/         QPs and LPs
ipm/        the interior-point iteration that both use
pivoting/   the compiled kernel that both try first
gradients/  conjugate gradients, for large symmetric LCPs and for operators
"""
