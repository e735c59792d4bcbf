# A peer, called directly.
piqp-dense:
  _target_: hlcp.harness.peers.piqp
  storage: dense
  eps: ${eps}
  rtol: ${rtol}
