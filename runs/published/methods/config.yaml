name: methods
n:
- 4
- 16
- 64
- 256
- 1000
seed: 0
seeds: 1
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
start:
- given
- none
prove: null
accept: null
tighten: true
time_limit: 300
repeats: 1
threads: 1
memory: false
skip:
- n: 1000
  solver:
  - full-newton
  - adaptive
  family:
  - gram
  - qp
  - lp
  - degenerate
  - ill_conditioned
- n: 1000
  solver:
  - full-newton
  - adaptive
  start: none
out: runs/published/methods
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
  gram:
    _target_: hlcp.families.gram
  qp:
    _target_: hlcp.families.qp
    cond: 100.0
  lp:
    _target_: hlcp.families.lp
  degenerate:
    _target_: hlcp.families.degenerate
    share: 0.25
  ill_conditioned:
    _target_: hlcp.families.psd
    cond: 100000000.0
solver:
  full-newton:
    _target_: hlcp.harness.solvers.bounded
    method: full-newton
    eps: 1.0e-08
    theta: null
    tau: null
    direction:
      _target_: hlcp.methods.directions.SQRT
    start:
    - given
    - none
    update: null
    stop: gap
    kappa: null
    prove: null
  adaptive:
    _target_: hlcp.harness.solvers.bounded
    method: adaptive
    eps: 1.0e-08
    theta: null
    tau: null
    direction:
      _target_: hlcp.methods.directions.SQRT
    start:
    - given
    - none
    stop: gap
    kappa: null
  arc:
    _target_: hlcp.harness.solvers.bounded
    method: arc
    eps: 1.0e-08
    theta: null
    tau: null
    direction:
      _target_: hlcp.methods.directions.SQRT
    start:
    - given
    - none
    order: 8
    stop: gap
    kappa: null
direction:
  _target_: hlcp.methods.directions.SQRT
