"""LPs and QPs as modelling tools write them: MPS, QPS, and CPLEX's LP format.

Start at `lines.py`, which tells an MPS file's comments, headers and data apart. `sections.py` gives the data their
meaning. `cplex_lp.py` has HiGHS parse an `.lp` file. Both ways end in `program.py`, which builds the QP with its
names. `writer.py` goes the other way.
"""
