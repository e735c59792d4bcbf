# Each method with its stated theta and with the largest proved one, and the direction that `direction` names.
defaults:
  - full-newton
  - corrector-predictor
  - corrector-predictor-proved
  - t-sqrt-corrector-predictor
  - t-sqrt-corrector-predictor-proved
  - infeasible-full-newton
  - infeasible-one-step
  - _self_

full-newton:
  direction:
    - ${direction}
    - _target_: hlcp.methods.catalogue.DARVAY
    - _target_: hlcp.methods.catalogue.DARVAY_PROVED
    - _target_: hlcp.methods.catalogue.ACHACHE
    - _target_: hlcp.methods.catalogue.ACHACHE_PROVED
    - _target_: hlcp.methods.catalogue.DARVAY_PAPP_TAKACS
    - _target_: hlcp.methods.catalogue.DARVAY_PAPP_TAKACS_PROVED
    - _target_: hlcp.methods.catalogue.DARVAY_TAKACS
    - _target_: hlcp.methods.catalogue.DARVAY_TAKACS_PROVED
    - _target_: hlcp.methods.catalogue.GRIMES_ACHACHE
    - _target_: hlcp.methods.catalogue.GRIMES_ACHACHE_PROVED
    - _target_: hlcp.methods.catalogue.KHEIRFAM_HAGHIGHI
    - _target_: hlcp.methods.catalogue.KHEIRFAM_HAGHIGHI_PROVED

kappa-1:
  _target_: hlcp.harness.solvers.bounded
  method: full-newton
  eps: ${eps}
  kappa: 1
  prove: ${prove}
  direction:
    - _target_: hlcp.methods.catalogue.KHEIRFAM_HAGHIGHI
    - _target_: hlcp.methods.catalogue.CLASSICAL_KAPPA
    - _target_: hlcp.methods.catalogue.SQRT_KAPPA
