"""Check what solvers and methods claim. Start at `judge.Judge`.

judge         an answer, from its vectors alone, by one standard for every solver
adversary     the brief search for a counterexample to a plug-in, as a result column and files
certificates  a claim that there is no solution
worst_case    a method's claims over all problems, as result columns and counterexample files
proofs        its invariant for every n, as result columns and certificate files
"""
