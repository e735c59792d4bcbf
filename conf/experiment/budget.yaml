# @package _global_
# An LCP that is a QP's optimality conditions, on a grid of 200 by 200, against solve_qp on that QP.
defaults:
  - override /problem: [budget]
  - override /solver: [predictor-corrector, solve-qp]

name: budget
n: 40000
accept: 1.0e-6
time_limit: 25
repeats: 5
