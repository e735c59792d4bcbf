# A peer, called directly: QuantEcon's.
lemke:
  _target_: hlcp.harness.peers.lemke
