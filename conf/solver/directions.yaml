# Two methods with each shipped direction, and with the one that `direction` names if that is another.
defaults:
  - full-newton
  - adaptive
  - _self_

full-newton:
  direction:
    - _target_: hlcp.methods.directions.SQRT
    - _target_: hlcp.methods.directions.CLASSICAL
    - _target_: hlcp.methods.directions.T_SQRT
    - ${direction}
adaptive:
  direction: ${solver.full-newton.direction}
