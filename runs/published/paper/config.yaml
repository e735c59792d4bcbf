name: paper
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
out: runs/published/paper
fresh: false
save_problems: false
report: false
figure:
  series: null
  labels: null
  width: null
  font_size: 9
problem:
  paper_example:
    _target_: hlcp.families.paper_example
    version:
    - printed
    - repaired
  misprint:
    _target_: hlcp.families.paper_example
    options:
      direction:
        _target_: hlcp.methods.directions.MISPRINT
  infeasible_start:
    _target_: hlcp.families.gaussian
    n: 20
    seeds: 100
  loose_eps:
    _target_: hlcp.families.psd
    n: 100
    options:
      eps: 50.0
  small_n:
    _target_: hlcp.families.psd
    n:
    - 1
    - 2
    - 3
    - 4
    options:
      theta:
        _target_: hlcp.methods.theory.paper_theta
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
direction:
  _target_: hlcp.methods.directions.SQRT
