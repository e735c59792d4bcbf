# A peer, called directly.
clarabel:
  _target_: hlcp.harness.peers.clarabel
  eps: ${eps}
  rtol: ${rtol}
