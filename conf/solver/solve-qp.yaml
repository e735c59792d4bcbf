# hlcp.solve_qp, on the QP that a peer would be given.
solve-qp:
  _target_: hlcp.harness.solvers.as_qp
  eps: ${eps}
  rtol: ${rtol}
