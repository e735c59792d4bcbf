# The optimality conditions of a QP with inequalities.
qp:
  _target_: hlcp.families.qp
  cond: 100.0
