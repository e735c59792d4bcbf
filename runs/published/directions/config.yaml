name: directions
n:
- 4
- 16
- 64
- 256
seed: 0
seeds: 2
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
time_limit: 60
repeats: 1
threads: 1
memory: false
skip: []
out: runs/published/directions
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
  lp:
    _target_: hlcp.families.lp
solver:
  full-newton:
    _target_: hlcp.harness.solvers.bounded
    method: full-newton
    eps: 1.0e-08
    theta: null
    tau: null
    direction:
    - _target_: hlcp.methods.directions.SQRT
    - _target_: hlcp.methods.directions.CLASSICAL
    - _target_: hlcp.methods.directions.T_SQRT
    - _target_: hlcp.methods.directions.SQRT
    start: given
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
    - _target_: hlcp.methods.directions.SQRT
    - _target_: hlcp.methods.directions.CLASSICAL
    - _target_: hlcp.methods.directions.T_SQRT
    - _target_: hlcp.methods.directions.SQRT
    start: given
    stop: gap
    kappa: null
direction:
  _target_: hlcp.methods.directions.SQRT
