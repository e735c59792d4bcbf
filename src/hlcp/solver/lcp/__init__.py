"""The default solver for LCPs. Start at `solve`, which tries the compiled kernel and then goes down this list.

attempts       the ways to try a problem, in their order, for `solver.driver`
proximal       the proximal-point method, which is the first of them
subproblem     one proximal step: by `active_set` from a `first_guess`, or by `solver.ipm` on a `system`
enumeration    Lemke's method and other active sets, for problems that are not monotone
weighted       the iteration for `xs = w`
certificates   the evidence for `infeasible` and `not_monotone`

termination    what `solved` means; `coupling` says which rows share a scale
scaled         a problem in the solver's units; `factors` holds what depends on its matrices alone
batch          many small problems at once
"""
