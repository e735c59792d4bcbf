"""The flags of `hlcp solve`, apart from the command so that `--help` need not load it."""

import re
from argparse import SUPPRESS, ArgumentParser
from pathlib import Path
from typing import Any

from hlcp.api import DEFAULT_METHOD, METHODS, TOL

OUTPUTS = {"output": (".json", ".csv", ".xlsx", ".txt", ".npz", ".npy", ".mat"), "plot": (".png", ".pdf", ".svg")}
METHOD_OPTIONS: dict[str, dict[str, Any]] = {  # each is passed to `hlcp.solve` only if it is given
    "direction": {"metavar": "NAME", "help": "a shipped one, or module.name for your own"},
    "theta": {"help": "a number, a formula such as 0.5/sqrt(n), or module.name for a rule of n"},
    "tau": {"help": "a number, a formula, or module.name for a rule of n"},
    "kappa": {"type": float, "help": "for a P*(kappa) problem"},
    "update": {"choices": ("after", "before"), "help": "when mu is cut, relative to the step"},
    "stop": {"choices": ("gap", "mu"), "help": "which of x's and n mu must fall below tol"},
    "order": {"type": int, "help": "of arc's series"},
    "zeta": {"type": float, "help": "the size of an infeasible start"},
}


def add_arguments(solve: ArgumentParser) -> None:
    """Declare the flags on the sub-command's parser."""
    # argparse has no public way to learn that -inf and -1e3 are numbers rather than flags.
    solve._negative_number_matcher = re.compile(r"-(?:\.?[0-9]|inf)", re.IGNORECASE)
    solve.add_argument("files", nargs="+", type=Path, metavar="FILE", help="one problem file, or M q, or M N q")
    solve.add_argument("--lb", metavar="FILE", help="lower bounds on x, or one number for all, such as -inf")
    solve.add_argument("--ub", metavar="FILE", help="upper bounds on x, or one number for all")
    methods = f"{', '.join(METHODS)}, or module.name for your own; default: %(default)s"
    solve.add_argument("--method", default=DEFAULT_METHOD, help=methods)
    solve.add_argument("--tol", type=float, default=TOL, help="default: %(default)s")
    solve.add_argument("--max-iter", type=int, metavar="COUNT")
    solve.add_argument("--time-limit", type=float, metavar="SECONDS")
    solve.add_argument("--verbose", action="store_true", help="log each iteration")
    solve.add_argument("--json", action="store_true", help="print the answer as JSON, and nothing else")
    for flag, purpose in (("output", "save the answer"), ("plot", "draw the convergence")):
        solve.add_argument(f"--{flag}", type=Path, metavar="FILE", help=f"{purpose}: {' '.join(OUTPUTS[flag])}")
    group = solve.add_argument_group("options of the methods from the literature")
    for name, settings in METHOD_OPTIONS.items():
        group.add_argument(f"--{name}", **settings)
    # These abbreviations are in use, and argparse alone would find them ambiguous.
    for short, name, kind in (("--m", "method", str), ("--o", "output", Path)):
        solve.add_argument(short, dest=name, type=kind, default=SUPPRESS, help=SUPPRESS)
