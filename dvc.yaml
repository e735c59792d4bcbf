# `dvc repro` rebuilds runs/published/. Nothing is cached and no remote is needed: runs/.gitignore says what git keeps.
stages:
  solve:
    foreach: [scaling, paper, accuracy, methods, directions, theta, central_path, literature, sharp, worst_case]
    do:
      cmd: scripts/run experiment=${item} seed=${seed} out=runs/published/${item} data_dir=data report=false
      params:
        - conf/experiment/${item}.yaml:
      deps: &solving
        - conf/config.yaml
        - conf/direction
        - conf/figure/page.yaml
        - conf/problem
        - conf/solver
        - constraints.txt
        - hatch_build.py
        - pyproject.toml
        - scripts/bootstrap.py
        - scripts/env.sh
        - scripts/run
        - src/run.py
        - src/hlcp/__init__.py
        - src/hlcp/api
        - src/hlcp/cli.py
        - src/hlcp/commands
        - src/hlcp/compiled.py
        - src/hlcp/families
        - src/hlcp/formats
        - src/hlcp/harness
        - src/hlcp/interrupts.py
        - src/hlcp/linalg
        - src/hlcp/methods
        - src/hlcp/problems
        - src/hlcp/public.py
        - src/hlcp/result.py
        - src/hlcp/solver
        - src/hlcp/worstcase
        # A run ends with its verdict, but here it draws nothing.
        - src/hlcp/report/__init__.py
        - src/hlcp/report/look.py
        - src/hlcp/report/study.py
        - src/hlcp/report/verdict
      outs:
        - runs/published/${item}/run.json: {cache: false}
        - runs/published/${item}/config.yaml: {cache: false}
        - runs/published/${item}/audit.csv: {cache: false}
        - runs/published/${item}/traces.csv.gz: {cache: false}
      plots:
        - runs/published/${item}/results.csv: {cache: false, template: scatter, x: n, y: iterations}
  prove:
    cmd: scripts/run experiment=proofs seed=${seed} out=runs/published/proofs data_dir=data report=false
    params:
      - conf/experiment/proofs.yaml:
    deps: *solving
    outs:
      - runs/published/proofs/run.json: {cache: false}
      - runs/published/proofs/config.yaml: {cache: false}
      - runs/published/proofs/results.csv: {cache: false}
      - runs/published/proofs/audit.csv: {cache: false}
      - runs/published/proofs/traces.csv.gz: {cache: false}
      - runs/published/proofs/certificates: {cache: false}
  verify:
    cmd: scripts/hlcp verify runs/published/proofs/certificates/*.json
    deps:
      - runs/published/proofs/certificates
      - constraints.txt
      - hatch_build.py
      - pyproject.toml
      - scripts/bootstrap.py
      - scripts/env.sh
      - scripts/hlcp
      - src/hlcp
  report:
    foreach: [scaling, paper, accuracy, methods, directions, theta, central_path, literature, sharp, worst_case, proofs]
    do:
      cmd: scripts/hlcp report runs/published/${item} figure=${figure}
      deps:
        - runs/published/${item}/run.json
        - runs/published/${item}/config.yaml
        - runs/published/${item}/results.csv
        - runs/published/${item}/audit.csv
        - runs/published/${item}/traces.csv.gz
        - conf/figure
        - constraints.txt
        - hatch_build.py
        - pyproject.toml
        - scripts/bootstrap.py
        - scripts/env.sh
        - scripts/hlcp
        - src/hlcp
      outs:
        - runs/published/${item}/tables: {cache: false}
        - runs/published/${item}/report.html: {cache: false}
      metrics:
        - runs/published/${item}/metrics.json: {cache: false}
      plots:
        - runs/published/${item}/figures: {cache: false}
