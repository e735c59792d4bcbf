name: literature
n:
- 8
- 20
- 50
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
prove: null
accept: null
tighten: true
time_limit: 60
repeats: 1
threads: 1
memory: false
skip:
- n: 50
  family:
  - fathi_e
  - murty_e
  - p_star
- n: 20
  family:
  - tridiagonal_e
  - p_star
- family: csizmadia
  solver:
  - full-newton
  - adaptive
  - arc
  - infeasible-full-newton
  - weighted
  - mizuno-todd-ye
out: runs/published/literature
fresh: false
save_problems: false
report: false
figure:
  series: null
  labels: null
  width: null
  font_size: 9
problem:
  fathi_e:
    _target_: hlcp.families.classic
    matrix: fathi
  murty_e:
    _target_: hlcp.families.classic
    matrix: murty
  tridiagonal_e:
    _target_: hlcp.families.classic
    matrix: tridiagonal
  p_star:
    _target_: hlcp.families.p_star
    kappa: 1.0
  csizmadia:
    _target_: hlcp.families.csizmadia
solver:
  full-newton:
    _target_: hlcp.harness.solvers.bounded
    method: full-newton
    eps: 1.0e-06
    theta: null
    tau: null
    direction:
    - _target_: hlcp.methods.directions.SQRT
    - _target_: hlcp.methods.catalogue.SHARP
    - _target_: hlcp.methods.catalogue.ACHACHE
    - _target_: hlcp.methods.catalogue.DARVAY_PAPP_TAKACS
    - _target_: hlcp.methods.catalogue.DARVAY_TAKACS
    - _target_: hlcp.methods.catalogue.GRIMES_ACHACHE
    - _target_: hlcp.methods.catalogue.KHEIRFAM_HAGHIGHI
    - _target_: hlcp.methods.catalogue.CLASSICAL_KAPPA
    - _target_: hlcp.methods.directions.SQRT
    start: given
    update: null
    stop: gap
    kappa: null
    prove: null
  adaptive:
    _target_: hlcp.harness.solvers.bounded
    method: adaptive
    eps: 1.0e-06
    theta: null
    tau: null
    direction:
      _target_: hlcp.methods.directions.SQRT
    start: given
    stop: gap
    kappa: null
  arc:
    _target_: hlcp.harness.solvers.bounded
    method: arc
    eps: 1.0e-06
    theta: null
    tau: null
    direction:
      _target_: hlcp.methods.directions.SQRT
    start: given
    order: 8
    stop: gap
    kappa: null
  infeasible-full-newton:
    _target_: hlcp.harness.solvers.bounded
    method: infeasible-full-newton
    eps: 1.0e-06
    theta: null
    tau: null
    stop: gap
    kappa: null
    prove: null
    zeta: null
  weighted:
    _target_: hlcp.harness.solvers.bounded
    method: weighted
    eps: 1.0e-06
    theta: null
    start: given
    stop: gap
    kappa: null
  mizuno-todd-ye:
    _target_: hlcp.harness.solvers.bounded
    method: mizuno-todd-ye
    eps: 1.0e-06
    start: given
    stop: gap
    kappa: null
  large-update:
    _target_: hlcp.harness.solvers.bounded
    method: large-update
    eps: 1.0e-06
    theta: null
    tau: null
    start: given
    stop: gap
    kappa: null
    kernel: log
direction:
  _target_: hlcp.methods.directions.SQRT
