# @package _global_
# Where the proof holds, where the method still works, and where it breaks.
defaults:
  - override /problem: [psd, lp]
  - override /solver: [full-newton]

name: theta
n: [2, 4, 8, 16, 32, 64, 128, 256]
theta: [0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99]
seeds: 2
