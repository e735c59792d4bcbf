# Full steps from x = s = zeta e. A null zeta is chosen from the data; either way it is raised if need be.
infeasible-full-newton:
  _target_: hlcp.harness.solvers.bounded
  method: infeasible-full-newton
  eps: ${eps}
  theta: ${theta}
  tau: ${tau}
  stop: ${stop}
  kappa: ${kappa}
  prove: ${prove}
  zeta: null
