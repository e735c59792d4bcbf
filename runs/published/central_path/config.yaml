name: central_path
n: 16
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
start: given
prove: null
accept: null
tighten: true
time_limit: 60
repeats: 1
threads: 1
memory: false
skip: []
out: runs/published/central_path
fresh: false
save_problems: false
report: false
figure:
  series: null
  labels: null
  width: null
  font_size: 9
problem:
  planar:
    _target_: hlcp.families.planar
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
  adaptive:
    _target_: hlcp.harness.solvers.bounded
    method: adaptive
    eps: 1.0e-08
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
    eps: 1.0e-08
    theta: null
    tau: null
    direction:
      _target_: hlcp.methods.directions.SQRT
    start: given
    order: 8
    stop: gap
    kappa: null
  central-path:
    _target_: hlcp.harness.solvers.bounded
    method: full-newton
    eps: 1.0e-08
    theta: 0.02
    start: given
direction:
  _target_: hlcp.methods.directions.SQRT
