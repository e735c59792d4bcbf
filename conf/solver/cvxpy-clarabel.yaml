# A reference, through CVXPY.
cvxpy-clarabel:
  _target_: hlcp.harness.references.clarabel
  eps: ${eps}
  rtol: ${rtol}
