# `dvc repro` rebuilds runs/published/. The outputs are small and live in git (cache: false), so no remote is needed.
vars:
  - experiments: [scaling, paper, accuracy, methods, directions, theta, central_path, literature, sharp, worst_case, proofs]
  - with_figures: [scaling, paper, accuracy, methods, directions, theta, central_path, literature, sharp, worst_case]

stages:
  solve:
    foreach: ${experiments}
    do:
      cmd: scripts/run experiment=${item} out=runs/published/${item} data_dir=data report=false
      deps:  # DVC does not compose Hydra configs, so the conf files are listed
        - conf/config.yaml
        - conf/experiment/${item}.yaml
        - conf/direction
        - conf/problem
        - conf/solver
        - constraints.txt
        - hatch_build.py
        - src/run.py
        - src/hlcp/__init__.py
        - src/hlcp/api
        - src/hlcp/cli.py
        - src/hlcp/compiled.py
        - src/hlcp/result.py
        - src/hlcp/commands
        - src/hlcp/families
        - src/hlcp/formats
        - src/hlcp/harness
        - src/hlcp/linalg
        - src/hlcp/methods
        - src/hlcp/problems
        - src/hlcp/solver
        - src/hlcp/worstcase
      outs:
        - runs/published/${item}/run.json: {cache: false}
        - runs/published/${item}/config.yaml: {cache: false}
        - runs/published/${item}/results.csv: {cache: false}
        - runs/published/${item}/audit.csv: {cache: false}
        - runs/published/${item}/traces.csv.gz: {cache: false}
  report:
    foreach: ${with_figures}
    do:
      cmd: scripts/hlcp report runs/published/${item}
      deps:
        - runs/published/${item}/run.json
        - runs/published/${item}/config.yaml
        - runs/published/${item}/results.csv
        - runs/published/${item}/audit.csv
        - runs/published/${item}/traces.csv.gz
        - src/hlcp/commands/report.py
        - src/hlcp/harness
        - src/hlcp/methods
        - src/hlcp/report
        - src/hlcp/result.py
        - src/hlcp/worstcase
      outs:
        - runs/published/${item}/tables: {cache: false}
        - runs/published/${item}/figures: {cache: false}
        - runs/published/${item}/report.html: {cache: false}
  report_proofs:  # it has tables alone
    cmd: scripts/hlcp report runs/published/proofs
    deps:
      - runs/published/proofs/run.json
      - runs/published/proofs/config.yaml
      - runs/published/proofs/results.csv
      - runs/published/proofs/audit.csv
      - runs/published/proofs/traces.csv.gz
      - src/hlcp/commands/report.py
      - src/hlcp/harness
      - src/hlcp/methods
      - src/hlcp/report
      - src/hlcp/result.py
      - src/hlcp/worstcase
    outs:
      - runs/published/proofs/tables: {cache: false}
      - runs/published/proofs/report.html: {cache: false}
  verify:  # solve@proofs writes the certificates beside its results
    cmd: scripts/hlcp verify runs/published/proofs/certificates/*.json
    deps:
      - runs/published/proofs/results.csv
      - runs/published/proofs/certificates
      - src/hlcp/worstcase/proof/checker
