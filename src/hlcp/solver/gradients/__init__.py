"""Conjugate gradients for box LCPs with a symmetric semidefinite M, which need only its products. Start at `descent`.

descent          the method
preconditioners  its directions: by the caller's preconditioner, by sweeps over a sparse matrix, or by the diagonal
settings         its thresholds
"""

FOUND_BY = "conjugate gradients"
