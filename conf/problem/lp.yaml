# Those of an LP: M is skew.
lp:
  _target_: hlcp.families.lp
