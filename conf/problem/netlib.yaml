# Netlib's LPs, feasible and infeasible.
netlib:
  _target_: hlcp.families.file
  path: ${data_dir}/netlib
  suite: true
