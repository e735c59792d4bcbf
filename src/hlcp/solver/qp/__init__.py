"""The solver for QPs and LPs. Start at `solve.solve_quadratic`; docs/internals/qp-solver.md is the tour.

solve          from the attempts to a status and a result, by the shared driver
termination    what `solved`, `infeasible` and `unbounded` mean
attempts       the ways to look for a solution, in their order
warm           the same from a guess or the last solve, and what is kept between solves
small          small dense problems by compiled pivoting, which is tried before all of that
scaling        scale factors and absolute tolerances that no choice of units affects
scaled         the scaled matrices, laid out for the iteration; `equations` has their arithmetic
system         the optimality conditions as `ipm` sees them: start, step and polish
proximal       the term that keeps x modest where P is singular
homogeneous    the same conditions, embedded so that they need no guess at the solution's size
certificates   proofs that there is no solution; `rays` finds them, for LCPs too
parts          the part of a problem that no bound gives a size to
"""
