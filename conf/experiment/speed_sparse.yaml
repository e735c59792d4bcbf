# @package _global_
# The same on large sparse problems, with peak memory.
defaults:
  - override /problem: [tridiagonal, obstacle]
  - override /solver: [predictor-corrector, piqp-sparse]

name: speed_sparse
n: [100000, 250000, 1000000]
repeats: 3
tighten: true
memory: true
time_limit: 300
skip:
  - {family: obstacle, n: [100000, 1000000]}
  - {family: tridiagonal, n: 250000}
