# A baseline for a standard problem: the textbook's predictor-corrector, with SuperLU.
mehrotra:
  _target_: hlcp.harness.lcp_peers.mehrotra
  eps: ${eps}
