# A rough punch on an elastic half-space: M is an operator, applied by FFT.
half_space:
  _target_: hlcp.families.large.half_space
  as_matrix: false
