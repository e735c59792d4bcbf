# Random definite matrix with condition number 1e8.
ill_conditioned:
  _target_: hlcp.families.psd
  cond: 1.0e+8
