# One full step to an iteration from x = s = zeta e, with no centring. A null zeta is chosen from the data.
infeasible-one-step:
  _target_: hlcp.harness.solvers.bounded
  method: infeasible-one-step
  eps: ${eps}
  theta: ${theta}
  tau: ${tau}
  stop: ${stop}
  kappa: ${kappa}
  prove: ${prove}
  zeta: null
