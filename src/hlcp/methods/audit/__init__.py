"""Hold a run to what is stated of its algorithm. Start at `theorem`.

record       a run as the audit sees it, with the step at which each claim came closest to failing
allowance    how much of an excess is put down to rounding
hypotheses   which hypotheses the run met
certified    the shipped methods that `hlcp.prove` proves, and the bound that a run has by that
theorem      so which claims apply, the verdict on each, and the proven bound
"""
