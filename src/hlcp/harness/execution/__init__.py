"""Run the trials and record them. Start at `execute.execute`.

dispatch        hands the jobs to Hydra's launcher
slurm           ends a cancelled job, and waits for a cluster's queue
execute         runs the trials that a job's folder lacks
worker          the child process, and the deadlines after which it is killed
trial           one trial inside the worker: build, solve, judge, record
timing          repeats, and the tightening of a peer's tolerance
error_location  the line of a user's code that raised
provenance      the machine and the versions
"""
