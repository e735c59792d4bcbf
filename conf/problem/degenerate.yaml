# No strictly complementary solution: x = s = 0 at a share of the indices.
degenerate:
  _target_: hlcp.families.degenerate
  share: 0.25
