# A peer, called directly: one sparse PIQP solver, updated at each time step.
piqp-update:
  _target_: hlcp.harness.peers.piqp_update
  eps: ${eps}
  rtol: ${rtol}
