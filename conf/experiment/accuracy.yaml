# @package _global_
# Iterations against log(1/eps) and mu0.
defaults:
  - override /problem: [psd]
  - override /solver: [full-newton]

name: accuracy
n: 32
eps: [1.0e-2, 1.0e-4, 1.0e-6, 1.0e-8, 1.0e-10]
mu0: [0.01, 1.0, 100.0, 10000.0]
sigma0: 0.3
seeds: 2
