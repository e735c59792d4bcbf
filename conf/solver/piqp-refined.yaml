# Sparse PIQP with iterative refinement always on, with which it solves more of the dirty problems.
piqp-refined:
  _target_: hlcp.harness.peers.piqp
  storage: sparse
  eps: ${eps}
  rtol: ${rtol}
  settings: {iterative_refinement_always_enabled: true}
