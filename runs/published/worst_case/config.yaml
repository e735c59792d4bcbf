name: worst_case
n:
- 4
- 100
seed: 0
seeds: 1
mu0: 1.0
sigma0: 0.04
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
skip: []
out: runs/published/worst_case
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
    - _target_: hlcp.methods.catalogue.SHARP
    - _target_: hlcp.methods.catalogue.DARVAY
    - _target_: hlcp.methods.catalogue.ACHACHE
    - _target_: hlcp.methods.catalogue.DARVAY_PAPP_TAKACS
    - _target_: hlcp.methods.catalogue.DARVAY_TAKACS
    - _target_: hlcp.methods.catalogue.GRIMES_ACHACHE
    - _target_: hlcp.methods.catalogue.KHEIRFAM_HAGHIGHI
    - _target_: hlcp.methods.catalogue.CLASSICAL_KAPPA
    start: given
    update: null
    stop: gap
    kappa: null
    prove: null
    survey: true
direction:
  _target_: hlcp.methods.directions.SQRT
