# A membrane with a limit on its volume: the optimality conditions of a sparse QP with one dense row.
budget:
  _target_: hlcp.families.grids.budget
  volume: 0.01
