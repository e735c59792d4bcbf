# @package _global_
# The default solver against its peers on dense problems. Needs the peers extra.
defaults:
  - override /problem: [dense]
  - override /solver: [predictor-corrector, piqp-dense, piqp-sparse, daqp, daqp-avi, lemke, lbfgsb, clarabel]

name: speed
n: [20, 100, 1000, 2000]
seeds: 4
accept: 1.0e-6
repeats: 1000
time_limit: 20
skip:
  - {solver: daqp-avi, family: [full_rank, half_rank, cond_1e8]}  # it is for unsymmetric M
  - {solver: lbfgsb, family: unsymmetric}  # and this one for symmetric M
  # Large problems take many seconds, so they get one seed, and no slower form of a peer that has a faster one.
  - {n: [1000, 2000], seed: [1, 2, 3]}
  - {n: [1000, 2000], solver: piqp-sparse}
  # These are left out where another peer is twice as fast at n = 1000.
  - {n: 2000, solver: [daqp, daqp-avi, clarabel]}
  - {n: 2000, solver: lemke, family: [full_rank, half_rank, cond_1e8]}
