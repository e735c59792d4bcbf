name: accuracy
n: 32
seed: 0
seeds: 2
mu0:
- 0.01
- 1.0
- 100.0
- 10000.0
sigma0: 0.3
path: null
data_dir: data
eps:
- 0.01
- 0.0001
- 1.0e-06
- 1.0e-08
- 1.0e-10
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
out: runs/published/accuracy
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
    eps:
    - 0.01
    - 0.0001
    - 1.0e-06
    - 1.0e-08
    - 1.0e-10
    theta: null
    tau: null
    direction:
      _target_: hlcp.methods.directions.SQRT
    start: given
    update: null
    stop: gap
    kappa: null
    prove: null
direction:
  _target_: hlcp.methods.directions.SQRT
