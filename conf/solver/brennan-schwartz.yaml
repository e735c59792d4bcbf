# A peer in plain Python: one projected sweep of a tridiagonal system.
brennan-schwartz:
  _target_: hlcp.harness.lcp_peers.brennan_schwartz
