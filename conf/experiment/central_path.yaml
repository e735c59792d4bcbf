# @package _global_
# Two variables: the central path, its neighbourhood and each method's iterates.
defaults:
  - override /problem: [planar]
  - override /solver: [full-newton, adaptive, arc, central_path]

name: central_path
