# A baseline for symmetric M: active sets, with SciPy's conjugate gradients.
active-set-cg:
  _target_: hlcp.harness.lcp_peers.active_set_cg
  eps: ${eps}
