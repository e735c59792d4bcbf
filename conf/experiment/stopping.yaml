# @package _global_
# M-matrices: the time against one projected sweep on a line, and the factorisations on a line and in a square.
defaults:
  - override /problem: [stopping, stopping_2d]
  - override /solver: [predictor-corrector, brennan-schwartz]

name: stopping
n: 20000
accept: 1.0e-6
time_limit: 30
repeats: 25
skip:
  - {solver: brennan-schwartz, family: stopping_2d}  # it is for tridiagonal M
