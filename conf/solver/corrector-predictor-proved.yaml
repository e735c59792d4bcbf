# corrector-predictor with the largest theta that is proved for every n >= 4.
corrector-predictor-proved:
  _target_: hlcp.harness.solvers.bounded
  method: corrector-predictor-proved
  eps: ${eps}
  theta: ${theta}
  tau: ${tau}
  start: ${start}
  stop: ${stop}
  kappa: ${kappa}
  prove: ${prove}
