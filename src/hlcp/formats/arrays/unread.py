"""The variables of a `.npz` or `.mat` file that its problem did not use: a note, or an error if they limit x."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from hlcp.formats.source import note

LAYOUTS = "an LCP is M, q and perhaps lb, ub; a QP is P, q with A, l, u or with any of G, h, A, b, lb, ub"
SIZES = ("m", "n")  # which Maros and Mészáros's files hold
# What other tools call constraints, in lower case and without underscores. A + joins names that count only together.
FOREIGN = (
    "l+u lo hi low+up lower upper lowerbound upperbound lowerbounds upperbounds bounds xl xu xlb xub xlow xupp "
    "xmin xmax lbx ubx lba uba aeq beq aineq bineq ain aub bub integrality intcon findex"
)
# These also name gravity, a step or a cost, so they count only with the sizes of a matrix and its right-hand side.
FOREIGN_ROWS = "g+h c+d f+g"


def account_for(unread: Mapping[str, Callable[[], Any]], n: int) -> None:
    """To solve without some constraints would be to answer another problem. x has n entries."""
    spelt = {name.lower().replace("_", ""): name for name in unread}
    for group in (*FOREIGN.split(), *FOREIGN_ROWS.split()):
        if not set(group.split("+")) <= spelt.keys():
            continue
        names = [spelt[name] for name in group.split("+")]
        try:
            sizes = [math.prod(unread[name]().shape) for name in names]
            limits = any(sizes) and (group not in FOREIGN_ROWS.split() or sizes[0] == n * sizes[1])
        except ValueError:  # a cell, a struct or a pickle, which may hold anything
            limits = True
        if limits:
            raise ValueError(f"seems to hold constraints in {' and '.join(names)}, which would be left out: {LAYOUTS}")
    if others := [name for name in unread if name not in SIZES]:
        note(f"these variables are no part of the problem and were not read: {', '.join(others)}")
