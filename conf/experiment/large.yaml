# @package _global_
# The default solver against a few lines of SciPy on large problems, with peak memory. All stop at the same residual.
defaults:
  - override /problem: [elastic_block, liquid, half_space, spatial_prices]
  - override /solver: [predictor-corrector, active-set-cg, mehrotra]

name: large
accept: ${eps}
repeats: 3
memory: true
time_limit: 300
problem:
  elastic_block: {n: [6000, 35000, 100000]}
  liquid: {n: [15625, 100000, 1000000]}
  half_space: {n: [4096, 102400, 1048576]}
  half_space_matrix: {_target_: hlcp.families.large.half_space, as_matrix: true, n: [1024, 4096]}
  spatial_prices: {n: [2500, 10000, 40000]}
skip:
  - {solver: mehrotra, family: [elastic_block, liquid, half_space, half_space_matrix]}
  - {solver: active-set-cg, family: spatial_prices}
