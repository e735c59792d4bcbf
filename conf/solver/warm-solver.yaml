# One hlcp.Solver for a sequence of right-hand sides, or of QPs.
warm-solver:
  _target_: hlcp.harness.solvers.warm
  eps: ${eps}
  rtol: ${rtol}
