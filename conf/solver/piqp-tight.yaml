# Sparse PIQP at eps_abs = 1e-9, and otherwise at its own tolerances. With no eps, it is never tightened.
piqp-tight:
  _target_: hlcp.harness.peers.piqp
  storage: sparse
  eps: null
  rtol: null
  settings: {eps_abs: 1.0e-9}
