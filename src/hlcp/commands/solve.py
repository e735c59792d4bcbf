"""`hlcp solve FILE...`"""

import math
import re
import sys
import time
import warnings
from argparse import Namespace
from collections.abc import Iterable
from contextlib import nullcontext, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import hlcp
from hlcp.api import DEFAULT_METHOD
from hlcp.commands.solve_options import METHOD_OPTIONS, OUTPUTS
from hlcp.commands.solve_output import Answer, as_json, encode, progress, summary
from hlcp.formats import BOUNDS, read_with_bounds
from hlcp.formats.arrays.variables import NAMES
from hlcp.formats.atomic import write_atomically
from hlcp.formats.numbers import bound, is_value
from hlcp.formats.source import needs_package
from hlcp.linalg.arrays import norm
from hlcp.methods.formula import parse_rule
from hlcp.result import Audit, Verdict
from hlcp.solver.budget import Budget, OutOfBudget

VECTORS = ("x", "s", "y", "certificate")
TRUSTED = 1e-3  # of the largest entry of x: a larger error gets a warning
LOOK = 10  # seconds that the estimate of that error may take, beyond three times the solve's


def main(options: Namespace) -> int:
    """Read, solve, print and save. Returns 0 if the problem is solved and no audited claim is violated, else 1."""
    bounds = {name: _bound(name, text) for name, text in _given(options, BOUNDS).items()}
    inputs = [*options.files, *(given for given in bounds.values() if isinstance(given, Path))]
    for flag, kinds in OUTPUTS.items():
        _check_destination(flag, getattr(options, flag), kinds, inputs)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        problem, labels = read_with_bounds(options.files, bounds)
    notes = [str(warning.message) for warning in caught]
    with redirect_stdout(sys.stderr if options.json else sys.stdout):
        result, seconds = _solve(problem, options)
    answer = _answer(problem, result, options.method, seconds, notes)
    if isinstance(problem, hlcp.Problem) and result.status == hlcp.Status.SOLVED:
        answer |= _trust(problem, result, min(LOOK + 3 * seconds, (options.time_limit or math.inf) - seconds))
    if labels:
        answer["variable_names"] = list(labels)
    print(as_json(answer) if options.json else summary(answer))
    if options.output:
        write_atomically(options.output, encode(answer, options.output.suffix.lower()))
    if options.plot:
        _plot(result, f"{options.files[0].name}: {options.method}, {result.status}", options.plot)
    return 0 if result.status == hlcp.Status.SOLVED and answer.get("audit") != Verdict.VIOLATED else 1


def _given(options: Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Those of these flags that the user set."""
    return {name: getattr(options, name) for name in names if getattr(options, name) is not None}


def _check_destination(flag: str, path: Path | None, kinds: tuple[str, ...], inputs: list[Path]) -> None:
    """Refuse, before the solve, an output file that could not or must not be written."""
    if path is None:
        return
    if path.suffix.lower() not in kinds:
        raise ValueError(f"--{flag} {path}: the name must end in one of {', '.join(kinds)}")
    if not path.parent.is_dir():
        raise ValueError(f"--{flag} {path}: the folder {path.parent} does not exist")
    if path.is_dir():
        raise ValueError(f"--{flag} {path} is a folder")
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        raise ValueError(f"--{flag} {path} would overwrite an input file")
    if path.suffix.lower() == ".xlsx":
        with needs_package("openpyxl", f"--{flag} {path}"):
            import openpyxl  # noqa: F401 (better missed before the solve than after it)


def _bound(name: str, text: str) -> Path | float:
    """What --lb or --ub was given: a number, or else a file."""
    if not text or (is_value(text) and not Path(text).exists()):
        try:
            return bound(text)
        except ValueError:
            raise ValueError(f"--{name} {text!r} is neither a file nor a number") from None
    return Path(text)


def _solve(problem: hlcp.Problem | hlcp.QP, options: Namespace) -> tuple[Any, float]:
    """The result, and the seconds that it took."""
    limits = {"max_iter": options.max_iter, "time_limit": options.time_limit, "verbose": options.verbose}
    given = _given(options, METHOD_OPTIONS)
    if isinstance(problem, hlcp.QP) and (given or options.method != DEFAULT_METHOD):
        without = f", without --{next(iter(given))}" if given else ""
        raise ValueError(f"{options.files[0]} is a QP, which only --method {DEFAULT_METHOD} solves{without}")
    method = _resolved("method", options.method)
    given = {name: _resolved(name, value) for name, value in given.items()}
    tol = options.tol
    start = time.perf_counter()
    result: Any
    with progress(problem) if sys.stderr.isatty() and not options.verbose else nullcontext() as callback:
        if isinstance(problem, hlcp.QP):
            result = hlcp.solve_qp(problem.P, problem.q, problem.A, problem.l, problem.u, tol, tol, **limits)
        else:
            result = hlcp.solve(problem, method, tol, callback=callback, **limits, **given)
        return result, time.perf_counter() - start


def _trust(problem: hlcp.Problem, result: hlcp.Result, seconds: float) -> Answer:
    """The estimate of x's error, with a warning if it is large. Nothing, if it takes more than these seconds."""
    try:
        with Budget(deadline=time.perf_counter() + seconds):
            error = hlcp.sensitivity(problem, result).error
    except (OutOfBudget, MemoryError):
        return {}
    size = norm(result.x) or norm(result.s) or 1.0
    if error <= TRUSTED * size:
        return {"error": error}
    if error == math.inf:
        return {"error": error, "warning": "x is not unique, or hangs on the last digits of the data."}
    digits = f"x may be off by {error:.1g}, so fewer than three digits can be trusted."
    return {"error": error, "warning": f"{digits} A smaller --tol may help."}


def _resolved(name: str, value: Any) -> Any:
    """A number, a formula, a shipped name, or what the user's `module.name` stands for."""
    if not isinstance(value, str):
        return value
    with suppress(ValueError):
        return float(value)
    if name in ("theta", "tau") and not re.fullmatch(r"(?!\d)\w+(\.\w+)+", value):
        return parse_rule(name, value)
    if "." not in value:
        return value
    from hlcp.harness import plugins

    return plugins.direction_from({plugins.TARGET: value}) if name == "direction" else plugins.locate(value)


def _answer(problem: hlcp.Problem | hlcp.QP, result: Any, method: str, seconds: float, notes: list[str]) -> Answer:
    """All that the summary, the JSON and the output files are made from."""
    answer: dict[str, Any] = {"status": str(result.status), "equation": problem.equation, "n": problem.n}
    if isinstance(problem, hlcp.QP):
        answer |= {"m": len(problem.l), "maximize": problem.maximize, "objective": problem.objective(result.x)}
    answer |= {"method": method, "residual": result.residual, "iterations": result.iterations, "seconds": seconds}
    answer |= {"bound": getattr(result, "bound", None), "message": result.message, "notes": list(dict.fromkeys(notes))}
    audit = getattr(result, "audit", None)
    if audit:
        answer |= {"audit": str(audit.verdict), "unmet": audit.unmet, "broken": _broken(audit)}
    answer |= {name: getattr(result, name) for name in VECTORS if hasattr(result, name)}
    return answer | {name: list(getattr(problem, name)) for name in NAMES if getattr(problem, name, None)}


def _broken(audit: Audit) -> list[str]:
    """The claims that failed, whether or not their hypotheses held."""
    return [
        f"{check.claim}: {check.observed:.10g} against {check.limit:.10g} at iteration {check.iteration}"
        for check in audit.checks
        if check.binding and (check.verdict is Verdict.VIOLATED or not check.observed <= check.limit + check.allowance)
    ]


def _plot(result: Any, title: str, path: Path) -> None:
    import matplotlib

    from hlcp.report.build import render
    from hlcp.report.figures.solvers import convergence
    from hlcp.report.figures.style import RC

    with matplotlib.rc_context(RC):
        write_atomically(path, render(convergence(result.trace, title).figure, path.suffix.lower()[1:]))
