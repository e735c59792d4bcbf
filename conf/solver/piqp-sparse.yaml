# A peer, called directly.
piqp-sparse:
  _target_: hlcp.harness.peers.piqp
  storage: sparse
  eps: ${eps}
  rtol: ${rtol}
