# Monotone, with no solution.
infeasible:
  _target_: hlcp.families.infeasible
  skew: 0.0
