# Those of a QP with equalities: a horizontal pair.
qp_equality:
  _target_: hlcp.families.qp_equality
  cond: 100.0
