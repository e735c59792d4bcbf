"""Run an algorithm on a problem. Start at `solve`, which calls the rest in this order:

    starts, embedding   where a run begins; a problem of order n + 1 with a known start, if the caller has none
    loop, equations     one run, recorded step by step; its Newton system
    zeta                whether an infeasible start that went wrong was too small
    status, notes       the status, from the point reached; what the caller should know besides

`box_form` turns a problem with bounds into a standard one first.
"""
