"""The default solver for LCPs. Start at `driver`.

solve          the way in, and what a `Solver` keeps
driver         the list of stages, and the loop that takes them to a status
proximal       the proximal-point method. A step is solved by `active_set` from a `first_guess`, or by `system`,
               which hands it to `solver.ipm`
enumeration    the last stage: Lemke's method, a `local_minimum`, and other active sets
weighted       the one stage for `xs = w`
certificates   the evidence for `infeasible` and `not_monotone`

termination    what `solved` means; `coupling` says which rows share a scale
scaled         a problem in the solver's units; `factors` holds what depends on its matrices alone
batch          many small problems at once
"""
