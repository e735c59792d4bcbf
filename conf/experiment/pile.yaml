# @package _global_
# Redundant contacts: the time steps of piles of discs, with and without a guess, against PIQP. Needs the peers extra.
defaults:
  - override /problem: [pile]
  - override /solver: [with-guess, predictor-corrector, piqp-tight]

name: pile
accept: 1.0e-6
repeats: 9
