# A classical full step, then the share theta of the affine step.
corrector-predictor:
  _target_: hlcp.harness.solvers.bounded
  method: corrector-predictor
  eps: ${eps}
  theta: ${theta}
  tau: ${tau}
  start: ${start}
  stop: ${stop}
  kappa: ${kappa}
  prove: ${prove}
