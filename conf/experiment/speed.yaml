# @package _global_
# The default solver against its peers on dense problems. Needs the peers extra.
defaults:
  - override /problem: [dense]
  - override /solver: [predictor-corrector, piqp-dense, piqp-sparse, daqp, lemke, clarabel]

name: speed
n: [20, 100, 1000, 2000]
seeds: 8
repeats: 25
tighten: true
time_limit: 20
skip:  # the slower peers take many seconds there
  - {n: [1000, 2000], seed: [1, 2, 3, 4, 5, 6, 7]}
