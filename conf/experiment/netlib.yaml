# @package _global_
# Netlib's LPs in data_dir.
defaults:
  - override /problem: [netlib]
  - override /solver: [predictor-corrector, cvxpy-clarabel, cvxpy-osqp, cvxpy-scs]

name: netlib
time_limit: 20
repeats: 3
