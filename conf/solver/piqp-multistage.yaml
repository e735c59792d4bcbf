# The same as piqp-update, with PIQP's factorisation for problems in stages.
piqp-multistage:
  _target_: hlcp.harness.peers.piqp_update
  eps: ${eps}
  rtol: ${rtol}
  settings: {kkt_solver: sparse_multistage}
