"""From a command line to checked trials. Nothing here solves. Start at `launch.make_launch`.

launch           the jobs of a command line, and their folders
quoting          formulas in an override, made fit for Hydra's grammar
compose          Hydra's composition of one config, with its errors in one line
sweep            the jobs that Hydra's sweeper names
hydra_internals  the little that Hydra's public interface lacks
plan             one job: its config, its folder, and a trial for each problem with each solver
fingerprint      a trial's key, which changes with any code or data that its result depends on
unused           notes on settings that change nothing
"""
