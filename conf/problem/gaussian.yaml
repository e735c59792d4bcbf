# M = BB'/n and normal q, from the infeasible start x = s = e.
gaussian:
  _target_: hlcp.families.gaussian
  scale: 1.0
