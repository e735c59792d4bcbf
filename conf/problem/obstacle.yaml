# The 2-D obstacle problem on a square grid of about n points, sparse.
obstacle:
  _target_: hlcp.families.obstacle
