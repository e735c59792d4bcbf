# @package _global_
# New matrices at each step: one hlcp.Solver against PIQP's update. Needs the peers extra.
defaults:
  - override /problem: [car]
  - override /solver: [warm-solver, piqp-update, piqp-multistage]

name: mpc_loop
accept: 1.0e-6
repeats: 9
