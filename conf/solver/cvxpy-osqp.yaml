# A reference, through CVXPY.
cvxpy-osqp:
  _target_: hlcp.harness.references.osqp
  eps: ${eps}
  rtol: ${rtol}
