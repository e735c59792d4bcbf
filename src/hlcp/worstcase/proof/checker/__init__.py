"""Decide whether a certificate proves its statement. This folder imports nothing from the rest of hlcp.

reader      the file, as exact formulas
theorem     the inequalities that the theorem follows from: start here
signs       how each inequality is proved, with Arb's intervals and SymPy's exact arithmetic
"""
