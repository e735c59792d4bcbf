"""Each table is a function `(Study) -> Table | None`, named in `hlcp.report.layouts`.

Those that hold timings, and so differ from run to run, begin with `time`.

table       the Table, as text, CSV, Markdown and LaTeX: start here
latex       fits a table to the page, and sets its formulas
solvers     success, times and their ratios
comparison  iteration counts, a column for each method
theory      counts against their bounds, the audit, the range of theta, the paper's example and misprints
worst_case  the worst case over all problems, and what is proved for every n
"""
