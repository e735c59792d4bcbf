# Your own algorithm: solver=custom solver.custom.method._target_=mine.algorithm
# solver=[mine.first,mine.second] makes an entry like this one for each, named mine_first and mine_second.
custom:
  _target_: hlcp.harness.solvers.bounded
  method: {_target_: null}
  eps: ${eps}
  theta: ${theta}
  tau: ${tau}
  direction: ${direction}
  start: ${start}
  update: ${update}
  stop: ${stop}
  kappa: ${kappa}
  prove: ${prove}
