# A reference, through CVXPY.
cvxpy-scs:
  _target_: hlcp.harness.references.scs
  eps: ${eps}
  rtol: ${rtol}
