# @package _global_
# Every generated family with every method of ours.
defaults:
  - override /problem: [psd, psd_skew, ill_conditioned, qp, qp_equality, lp, degenerate, badly_scaled, singular_n, infeasible, murty, fathi, tridiagonal, obstacle]
  - override /solver: [full-newton, adaptive, arc, predictor-corrector]

name: families
n: 36
