# @package _global_
# Siconos's LCP and contact problems in data_dir.
defaults:
  - override /problem: [siconos_lcp, siconos_contact]
  - override /solver: [predictor-corrector, cvxpy-clarabel, cvxpy-osqp, cvxpy-scs]

name: siconos
time_limit: 20
repeats: 3
