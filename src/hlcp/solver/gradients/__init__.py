"""Conjugate gradients for box LCPs with a symmetric semidefinite M, which need only its products. Start at `descent`.

descent          the method
preconditioners  its directions: by the caller's preconditioner, by sweeps over a sparse matrix, or by the diagonal
stage            when the default method runs it; `allowance` says for how long
operator         the way in for a LinearOperator
settings         its thresholds
"""

FOUND_BY = "conjugate gradients"
