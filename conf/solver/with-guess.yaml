# The default solver, from the guess that comes with the problem.
with-guess:
  _target_: hlcp.harness.solvers.default
  eps: ${eps}
  rtol: ${rtol}
  guess: true
