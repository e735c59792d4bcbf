# @package _global_
# For each method the stated theta, the largest proved for every n and the smallest refuted, with the certificates.
# With solver=full-newton: `direction` alone. With solver=mine.algorithm: your own steps.
defaults:
  - override /problem: [psd]
  - override /solver: [proved]

name: proofs
n: [4, 32]
eps: 1.0e-6
prove: limits
time_limit: 600  # a trial includes the search for its method's limits
