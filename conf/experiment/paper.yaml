# @package _global_
# The paper's example, and each place where its text is wrong or silent.
defaults:
  - override /problem: [paper_example, findings]
  - override /solver: [full-newton]

name: paper
