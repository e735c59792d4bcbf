# A peer, called directly: for LPs.
highs:
  _target_: hlcp.harness.peers.highs
  eps: 1.0e-7  # its own default: at 1e-8 it gives up on KLEIN1. `tighten` lowers it where an answer does not verify
  rtol: ${rtol}
