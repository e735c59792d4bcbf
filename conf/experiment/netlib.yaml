# @package _global_
# Netlib's LPs in data_dir.
defaults:
  - override /problem: [netlib]
  - override /solver: [predictor-corrector, highs, piqp-sparse, clarabel, osqp, scs]

name: netlib
accept: 1.0e-6
time_limit: 20
repeats: 5
