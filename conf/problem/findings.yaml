# The runs behind docs/theory/paper.md, apart from the example itself. `options` overrides the solver's.
misprint:
  _target_: hlcp.families.paper_example
  options:
    direction: {_target_: hlcp.methods.directions.MISPRINT}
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
  n: [1, 2, 3, 4]
  options:
    theta: {_target_: hlcp.methods.theory.paper_theta}
