"""Decide whether a certificate proves its statement. This folder imports nothing from the rest of hlcp.

reader      the file, as exact formulas
theorem     the inequalities that the theorem follows from: start here
step        what the problem allows of one coordinate's step, from a feasible and from an infeasible start
scale       the variables in which one set of numbers serves every kappa
signs       how each inequality is proved, with Arb's intervals and SymPy's exact arithmetic
"""
