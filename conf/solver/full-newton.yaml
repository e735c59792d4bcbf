# The paper's method.
full-newton:
  _target_: hlcp.harness.solvers.bounded
  method: full-newton
  eps: ${eps}
  theta: ${theta}
  tau: ${tau}
  direction: ${direction}
  start: ${start}
  update: ${update}
  stop: ${stop}
  kappa: ${kappa}
  prove: ${prove}
