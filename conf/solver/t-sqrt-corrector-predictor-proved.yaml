# t-sqrt-corrector-predictor with the largest theta that is proved for every n >= 4.
t-sqrt-corrector-predictor-proved:
  _target_: hlcp.harness.solvers.bounded
  method: t-sqrt-corrector-predictor-proved
  eps: ${eps}
  theta: ${theta}
  tau: ${tau}
  start: ${start}
  stop: ${stop}
  kappa: ${kappa}
  prove: ${prove}
