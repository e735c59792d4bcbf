# Steps so short that the iterates trace the central path.
central-path:
  _target_: hlcp.harness.solvers.bounded
  method: full-newton
  eps: ${eps}
  theta: 0.02
  start: given
