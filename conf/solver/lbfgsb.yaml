# A peer, called directly: SciPy's L-BFGS-B, for a standard or box problem with symmetric M.
lbfgsb:
  _target_: hlcp.harness.lcp_peers.lbfgsb
  eps: ${eps}
