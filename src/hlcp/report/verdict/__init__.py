"""What a study shows, in sentences, and whether the command fails. Start at `summary.summarise`.

summary     the study as a whole, with the worst news first
methods     the findings on each audited method
worst_case  those findings that come from the worst case over all problems, or from a brief search for a counterexample
proofs      those that come from a proof for every n
finding     one finding, and how well it is known
"""
