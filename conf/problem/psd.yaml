# Random semidefinite matrix. rank is a share of n; skew is the norm of a skew part.
psd:
  _target_: hlcp.families.psd
  rank: 1.0
  cond: 100.0
  skew: 0.0
