# Every top-level key, with its default. docs/reference/config.md explains how they combine.
defaults:
  - _self_
  - problem: [psd]
  - solver: [full-newton]   # names from conf/solver, or your own algorithms and directions as module.name
  - direction: sqrt
  - figure: page            # or one-column, two-column: figure.width and figure.font_size
  - experiment: scaling
  - override hydra/job_logging: disabled
  - override hydra/hydra_logging: disabled

name: custom        # picks the report's tables and figures

# The problems. Here and for the solvers, a list is an axis: each value is run.
n: 16
seed: 0             # the first seed
seeds: 1            # how many seeds
mu0: 1.0            # of the family's start
sigma0: 0.0         # the start's distance from the central path
path: null          # a file or folder, for problem=file
data_dir: ${oc.env:HLCP_DATA,data}

# The solvers
eps: 1.0e-8
rtol: null          # the relative tolerance for QPs; null means eps
theta: null         # a number, a formula such as 0.5/sqrt(n), or {_target_: module.rule}; null is the direction's own
tau: null           # the same
update: null        # cut mu after or before the step; null is the direction's own order, else after
stop: gap           # or mu, to stop on n mu < eps
kappa: null         # the hypothesis P*(kappa); null is the family's known kappa, else 0
order: 8            # of the arc
start: given        # none: ignore the family's start and use the embedding
prove: null         # true: prove the stated theta and tau for every n; limits: and seek the largest theta; null: only
                    # a plug-in that is stated as steps

# The measurement
accept: null        # the recomputed residual that counts as verified, for every solver; null follows eps
tighten: true       # lower a reference's tolerance until its answer verifies
time_limit: 60      # seconds for one solve
repeats: 1          # the median time is reported
threads: 1
memory: false       # record peak memory (Linux)
skip: []            # rules such as {solver: arc, n: 512}; a trial that matches one is left out

# The folder
out: null           # default: runs/NAME-DIGEST
fresh: false        # run finished trials again
save_problems: false
report: true        # all: draw the figures of each job of a sweep too

figure:             # `hlcp report DIR figure.KEY=VALUE` redraws, and runs nothing
  series: null      # the solvers or directions to draw; null is all
  labels: null      # the text to show in place of a name, as in {arc: Ours}

hydra:
  output_subdir: null
  run:
    dir: .          # here and below, a dot leaves the folder to `out`
  sweep:
    dir: .
    subdir: .       # and this one to the swept values
  help:
    app_name: hlcp run
    footer: "Example: hlcp run -m experiment=scaling theta=0.05,0.1"
