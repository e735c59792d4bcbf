"""The solver for QPs and LPs. Start at `solve.conclude`; docs/internals/qp-solver.md is the tour.

solve          the list of stages, and the loop that takes it to a status and a result
stages         the ways to look for a solution; `small` has the compiled kernel of the first
termination    the one test of `solved`
certificates   proofs that there is no solution; `rays` finds them, for LCPs too
scaling        scale factors and typical sizes that no choice of units affects
scaled         the scaled matrices, laid out for the iteration; `equations` has their arithmetic
system         the optimality conditions as `ipm` sees them: start, step and polish
proximal       the term that keeps x and y modest where they are not unique
memory         the guess, and what a `Solver` keeps between solves
settings       the tunables
"""
