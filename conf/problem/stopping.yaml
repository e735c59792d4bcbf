# Optimal stopping of a diffusion on a line: a tridiagonal M-matrix that is not monotone.
stopping:
  _target_: hlcp.families.grids.stopping
  dimensions: 1
  volatility: 0.02
  drift: 0.02
  discount: 0.1
