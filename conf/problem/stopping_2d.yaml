# Optimal stopping of a diffusion in a square: a five-point M-matrix that is not monotone.
stopping_2d:
  _target_: hlcp.families.grids.stopping
  dimensions: 2
  volatility: 0.02
  drift: 0.02
  discount: 0.1
