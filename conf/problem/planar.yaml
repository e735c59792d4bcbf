# Two variables, to be drawn.
planar:
  _target_: hlcp.families.planar
