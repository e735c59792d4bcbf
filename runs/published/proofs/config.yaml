name: proofs
n:
- 4
- 32
seed: 0
seeds: 1
mu0: 1.0
sigma0: 0.0
path: null
data_dir: data
eps: 1.0e-06
rtol: null
theta: null
tau: null
update: null
stop: gap
kappa: null
order: 8
start: given
prove: limits
accept: null
tighten: true
time_limit: 600
repeats: 1
threads: 1
memory: false
skip: []
out: runs/published/proofs
fresh: false
save_problems: false
report: false
figure:
  series: null
  labels: null
  width: null
  font_size: 9
problem:
  psd:
    _target_: hlcp.families.psd
    rank: 1.0
    cond: 100.0
    skew: 0.0
solver:
  full-newton:
    _target_: hlcp.harness.solvers.bounded
    method: full-newton
    eps: 1.0e-06
    theta: null
    tau: null
    direction:
    - _target_: hlcp.methods.directions.SQRT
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
    start: given
    update: null
    stop: gap
    kappa: null
    prove: limits
  corrector-predictor:
    _target_: hlcp.harness.solvers.bounded
    method: corrector-predictor
    eps: 1.0e-06
    theta: null
    tau: null
    start: given
    stop: gap
    kappa: null
    prove: limits
  corrector-predictor-proved:
    _target_: hlcp.harness.solvers.bounded
    method: corrector-predictor-proved
    eps: 1.0e-06
    theta: null
    tau: null
    start: given
    stop: gap
    kappa: null
    prove: limits
  t-sqrt-corrector-predictor:
    _target_: hlcp.harness.solvers.bounded
    method: t-sqrt-corrector-predictor
    eps: 1.0e-06
    theta: null
    tau: null
    start: given
    stop: gap
    kappa: null
    prove: limits
  t-sqrt-corrector-predictor-proved:
    _target_: hlcp.harness.solvers.bounded
    method: t-sqrt-corrector-predictor-proved
    eps: 1.0e-06
    theta: null
    tau: null
    start: given
    stop: gap
    kappa: null
    prove: limits
  infeasible-full-newton:
    _target_: hlcp.harness.solvers.bounded
    method: infeasible-full-newton
    eps: 1.0e-06
    theta: null
    tau: null
    stop: gap
    kappa: null
    prove: limits
    zeta: null
  infeasible-one-step:
    _target_: hlcp.harness.solvers.bounded
    method: infeasible-one-step
    eps: 1.0e-06
    theta: null
    tau: null
    stop: gap
    kappa: null
    prove: limits
    zeta: null
  kappa-1:
    _target_: hlcp.harness.solvers.bounded
    method: full-newton
    eps: 1.0e-06
    kappa: 1
    prove: limits
    direction:
    - _target_: hlcp.methods.catalogue.KHEIRFAM_HAGHIGHI
    - _target_: hlcp.methods.catalogue.CLASSICAL_KAPPA
    - _target_: hlcp.methods.catalogue.SQRT_KAPPA
direction:
  _target_: hlcp.methods.directions.SQRT
