"""CPLEX `.lp` files, parsed by HiGHS. Where it warns that it ignored something, the file is refused."""

import math
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from hlcp.formats.mps.program import INTEGER, Bounds, named_program
from hlcp.formats.numbers import SIGNS, listed, quoted
from hlcp.formats.source import damage_as_error, note, read_lines
from hlcp.problems.qp import QP

# HiGHS drops or rejects numbers beyond these, so they are as wide as it allows.
OPTIONS = {"small_matrix_value": 1e-12, "large_matrix_value": math.inf, "infinite_cost": math.inf}
SEPARATOR = re.compile(r"[,;&|/]|\.\.+")  # legal in a name
HARMLESS = "the coefficients are summed"  # the one warning after which nothing is lost

# Gurobi and SCIP write names such as x[0,1], where HiGHS would see a quadratic term. It takes any letter beyond ASCII,
# so it is shown such a subscript in letters of Unicode's private area. A quadratic term has a ^ or a *.
SUBSCRIPT = re.compile(r"(?<=[\w)\]])\[[^\s\[\]^*\\]+\]")
DISGUISE = {code: 0xE000 + code for code in range(128)}
REVEAL = {letter: code for code, letter in DISGUISE.items()}


def read_problem(data: bytes) -> QP:
    text = "\n".join(read_lines(data)).translate(SIGNS).replace("\u00a0", " ")
    model = _parse(SUBSCRIPT.sub(lambda subscript: subscript[0].translate(DISGUISE), text))
    lp = model.lp_
    hessian = model.hessian_
    if any(kind.name != "kContinuous" for kind in lp.integrality_):
        raise ValueError(INTEGER)
    n = lp.num_col_
    triangle = _as_csc(hessian, (n, n)) if hessian.dim_ else sp.csc_array((n, n))
    rows = [name.translate(REVEAL).replace("HiGHS_R", "row ") for name in lp.row_names_]
    columns = [name.translate(REVEAL) for name in lp.col_names_]
    P = triangle + sp.tril(triangle, -1).T
    A = _as_csc(lp.a_matrix_, (lp.num_row_, n))
    is_used = abs(P).sum(axis=0) + abs(A).sum(axis=0) + np.abs(lp.col_cost_) > 0
    _check_names(columns, [name for name, used in zip(columns, is_used, strict=True) if not used])
    return named_program(
        P,
        np.array(lp.col_cost_),
        lp.offset_,
        lp.sense_.name == "kMaximize",
        A,
        Bounds(rows, lp.row_lower_, lp.row_upper_),
        Bounds(columns, lp.col_lower_, lp.col_upper_),
    )


def _check_names(names: list[str], unused: list[str]) -> None:
    """A name may hold almost any character, so what is meant as a list or a group of terms parses as a new variable."""
    known = set(names)
    for name in names:
        if name[0] == "[" or (name[0] == "(" and ")" not in name):
            raise ValueError(
                f"{quoted(name)} would be a variable's name: the LP format cannot group terms; multiply out"
            )
        parts = [part for part in SEPARATOR.split(name) if part]
        if parts != [name] and parts and known.issuperset(parts):
            raise ValueError(
                f"{quoted(name)} would be a new variable's name: the LP format has no lists; "
                "write a line for each variable"
            )
    suspects = [name for name in names if SEPARATOR.search(name) and known.intersection(SEPARATOR.split(name))]
    if suspects:
        note(f"each of these is read as the name of one variable, not as a list or a formula: {listed(suspects)}")
    if unused:
        note(f"these variables are in no constraint and not in the objective; check their spelling: {listed(unused)}")


def _parse(text: str) -> Any:
    """HiGHS's model of the text."""
    import highspy

    highs = highspy.Highs()
    log: list[str] = []
    for option, value in (OPTIONS | {"log_to_console": False}).items():
        highs.setOptionValue(option, value)
    highs.cbLogging.subscribe(lambda event: log.append(event.message.translate(REVEAL)))
    with tempfile.TemporaryDirectory() as folder:  # HiGHS reads only files, and tells the format by the name
        path = Path(folder, "model.lp")
        path.write_text(text, "utf-8")
        with damage_as_error("a CPLEX LP file"):
            status = highs.readModel(str(path))
    for message in (message for message in log if message.startswith(("WARNING", "ERROR"))):
        if HARMLESS not in message:
            raise ValueError(f"cannot be read whole as a CPLEX LP file: {_in_one_line(message)}")
        note(_in_one_line(message))
    if status == highspy.HighsStatus.kError:
        raise ValueError("is not a CPLEX LP file")
    return highs.getModel()


def _in_one_line(message: str) -> str:
    """The place, the cause and the advice of one of HiGHS's messages, without its picture of the line."""
    place = re.search(r"model\.lp:([0-9]+)", message)
    advice = re.search("= help: (.*)", message)
    cause = message.partition(":")[2].strip().partition("\n")[0]
    return (f"line {place[1]}: " if place else "") + cause + (f"; {advice[1]}" if advice else "")


def _as_csc(matrix: Any, shape: tuple[int, int]) -> Any:
    """One of HiGHS's column-wise matrices as SciPy's."""
    return sp.csc_array((np.array(matrix.value_, float), np.array(matrix.index_, int), matrix.start_), shape=shape)
