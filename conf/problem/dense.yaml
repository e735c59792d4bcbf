# The speed benchmark's problems: a planted solution on a random half of the indices.
full_rank:
  _target_: hlcp.families.support
half_rank:
  _target_: hlcp.families.support
  rank: 0.5
cond_1e8:
  _target_: hlcp.families.support
  cond: 1.0e+8
unsymmetric:
  _target_: hlcp.families.support
  skew: 2.0
