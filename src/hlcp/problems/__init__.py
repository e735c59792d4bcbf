"""What a problem is, and the checks that any answer to one must pass. Start at `lcp`.

lcp, qp        `Problem` and `QP`, with their residuals
pair           an LCP's equations in the one form that the methods see
scaling        the one equilibration of a pair, which does not depend on its units
monotonicity   whether a pair is monotone, with evidence if it is not
cones          the test that every certificate of infeasibility or unboundedness must pass
validation     from what callers pass to checked arrays
"""
