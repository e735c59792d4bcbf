# @package _global_
# The default solver against its peers on dense problems. Needs the peers extra.
defaults:
  - override /problem: [dense]
  - override /solver: [predictor-corrector, piqp-dense, piqp-sparse, daqp, lemke, clarabel]

name: speed
n: [20, 100, 1000, 2000]
seeds: 2
repeats: 25
tighten: true
time_limit: 20
