"""The lower bound on the worst step: real steps that meet the hypotheses. Start at `local`.

local      take a step from a pattern, such as the linear program suggests, and improve it
unguided   the patterns to begin from when there is no linear program
grouped    for several steps, problems with three groups of equal coordinates
replay     put a step to `solve` and its audit, which alone can refute a claim
"""
