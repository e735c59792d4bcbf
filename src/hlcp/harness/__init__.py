"""From a Hydra config to stored rows. Start at `hlcp.commands.run.main`, which walks through the rooms in order.

    config/        a command line -> jobs -> trials (one problem, one solver), all checked before any work
    execution/     runs each trial in a worker process, times it and records it
    verification/  judges an answer from its vectors, and a method's claims over all problems
    store          the run folder, which `hlcp.report` reads; `spreadsheet` is its CSV dialect
    plugins        resolves the `_target_` names in a config

The other modules are the adapters. Each gives a solver the one signature `(instance, time_limit, **options)`.
Configs name them by `_target_`, so their paths are public:

    solvers        our own methods; `audited` has those that run under an audit
    peers          QP and LP solvers, called directly
    references     the same solvers through CVXPY
    lcp_peers      solvers that take the LCP itself, and the baselines that a user would write instead

They share `answer` (what an adapter returns, and its clock), `formulation` (an LCP as a QP), `stepping` (the time
steps of a simulation) and `memory`.
"""

import sysconfig
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
# The folders whose code is not a user's own: hlcp, Python's library and the installed packages.
NOT_USERS = [PACKAGE, *(Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib"))]
