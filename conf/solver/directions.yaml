# The paper's method with each shipped direction, and with the one that `direction` names if that is another.
defaults:
  - full-newton
  - _self_

full-newton:
  direction:
    - _target_: hlcp.methods.directions.SQRT
    - _target_: hlcp.methods.directions.CLASSICAL
    - _target_: hlcp.methods.directions.T_SQRT
    - ${direction}
