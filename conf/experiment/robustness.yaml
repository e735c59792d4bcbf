# @package _global_
# The default solver, PIQP and Clarabel on dirty problems, all of which have an answer. Needs the peers extra.
defaults:
  - override /problem: [dirty]
  - override /solver: [predictor-corrector, piqp-refined, clarabel]

name: robustness
seeds: 40
time_limit: 10
solver:
  predictor-corrector: {guess: null}  # from the guess, where there is one
  # A peer that stalls on problems this small would otherwise go on until time_limit.
  piqp-refined: {max_iter: 1000}
  clarabel: {max_iter: 1000}
