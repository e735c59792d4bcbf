# The default solver.
predictor-corrector:
  _target_: hlcp.harness.solvers.default
  eps: ${eps}
  rtol: ${rtol}
