name: scaling
n:
- 4
- 8
- 16
- 32
- 64
- 128
- 256
- 512
seed: 0
seeds: 3
mu0: 1.0
sigma0: 0.0
path: null
data_dir: data
eps: 1.0e-08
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
time_limit: 30
repeats: 1
threads: 1
memory: false
skip:
- n: 512
  family:
  - psd_skew
  - qp_equality
  seed:
  - 1
  - 2
out: runs/published/scaling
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
  psd_skew:
    _target_: hlcp.families.psd
    rank: 0.5
    cond: 100.0
    skew: 1.0
    mu0: 10.0
    sigma0: 0.4
  qp:
    _target_: hlcp.families.qp
    cond: 100.0
  qp_equality:
    _target_: hlcp.families.qp_equality
    cond: 100.0
solver:
  full-newton:
    _target_: hlcp.harness.solvers.bounded
    method: full-newton
    eps: 1.0e-08
    theta: null
    tau: null
    direction:
      _target_: hlcp.methods.directions.SQRT
    start: given
    update: null
    stop: gap
    kappa: null
    prove: null
  cvxpy-clarabel:
    _target_: hlcp.harness.references.clarabel
    eps: 1.0e-08
    rtol: null
  cvxpy-osqp:
    _target_: hlcp.harness.references.osqp
    eps: 1.0e-08
    rtol: null
  cvxpy-scs:
    _target_: hlcp.harness.references.scs
    eps: 1.0e-08
    rtol: null
direction:
  _target_: hlcp.methods.directions.SQRT
