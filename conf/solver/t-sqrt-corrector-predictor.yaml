# The full step of t - sqrt t, then the share theta of the affine step.
t-sqrt-corrector-predictor:
  _target_: hlcp.harness.solvers.bounded
  method: t-sqrt-corrector-predictor
  eps: ${eps}
  theta: ${theta}
  tau: ${tau}
  start: ${start}
  stop: ${stop}
  kappa: ${kappa}
  prove: ${prove}
