"""Each figure is a function `(Study) -> Plot | None`, named in `hlcp.report.layouts`.

style         the Plot, colours, panels and legends: start here
solvers       times and performance profiles
counts        iteration counts against their bounds
theory        single runs and steps, the central path, the range of theta
claims        a plug-in's own lemmas against what was observed
worst_case    the worst case over all problems
"""
