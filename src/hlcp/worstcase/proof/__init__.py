"""A proof of the invariant for every n. docs/theory/proofs.md has the argument.

prove                       `hlcp.prove`: start here
method, refutation          what is asked, and the search for a counterexample
attempt                     the search for a proof. From here on, SymPy and python-flint are needed.
sandbox, traced, formulas   from the user's NumPy functions to formulas
cases, multipliers, grid    the search for a certificate, in floating point. Nothing in it is trusted.
checker/                    decides whether a certificate proves its statement
agreement                   sees that the code computes the formulas that were proved
wording                     the checked theorem as text and as LaTeX
limits                      the largest theta that is proved, and the smallest that is refuted
"""
