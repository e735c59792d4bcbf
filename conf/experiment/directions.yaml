# @package _global_
# The search directions side by side.
defaults:
  - override /problem: [psd, lp]
  - override /solver: [directions]

name: directions
n: [4, 16, 64, 256]
seeds: 2
