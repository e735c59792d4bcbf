"""One module for each command of `hlcp.cli`. Start at its `main`, which returns the exit code.

    run     an experiment or a sweep, through `hlcp.harness`, and then its report
    report  the report on stored runs, through `hlcp.report`
    solve   problem files, through `hlcp.formats` and `hlcp.api`; with `solve_options` and `solve_output`

Bad input raises ValueError, which `hlcp.cli` prints as one line.
"""
