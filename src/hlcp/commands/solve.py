"""`hlcp solve FILE...`"""

import io
import json
import math
import sys
import time
import warnings
from argparse import Namespace
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

import hlcp
from hlcp.api import DEFAULT_METHOD
from hlcp.atomic import write_atomically

SHOWN = 12  # the solution is printed up to this order
VECTORS = ("x", "s", "y", "certificate")
OUTPUTS = {"output": (".json", ".csv", ".txt", ".npz", ".npy", ".mat"), "plot": (".png", ".pdf", ".svg")}


def main(options: Namespace) -> int:
    for flag, kinds in OUTPUTS.items():
        _check_destination(flag, getattr(options, flag), kinds, options.files)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        problem = hlcp.read(*options.files)
    start = time.perf_counter()
    with redirect_stdout(sys.stderr if options.json else sys.stdout):
        result = _solve(problem, options)
    seconds = time.perf_counter() - start

    answer: dict[str, Any] = {"status": str(result.status), "equation": problem.equation, "n": problem.n}
    if isinstance(problem, hlcp.QP):
        answer |= {"m": len(problem.l), "maximize": problem.maximize, "objective": problem.objective(result.x)}
    answer |= {
        "method": options.method,
        "residual": result.residual,
        "iterations": result.iterations,
        "seconds": seconds,
    }
    answer |= {"bound": getattr(result, "bound", None), "message": result.message}
    answer |= {"notes": list(dict.fromkeys(str(note.message) for note in caught))}
    answer |= {name: getattr(result, name) for name in VECTORS if hasattr(result, name)}
    print(_json(answer) if options.json else _summary(answer))
    if options.output:
        write_atomically(options.output, _encode(answer, options.output.suffix.lower()))
    if options.plot:
        _plot(result, f"{options.files[0].name}: {options.method}, {result.status}", options.plot)
    return 0 if result.status == hlcp.Status.SOLVED else 1


def _check_destination(flag: str, path: Path | None, kinds: tuple[str, ...], inputs: list[Path]) -> None:
    if path is None:
        return
    if path.suffix.lower() not in kinds:
        raise ValueError(f"--{flag} {path}: the name must end in one of {', '.join(kinds)}")
    if not path.parent.is_dir():
        raise ValueError(f"--{flag} {path}: the folder {path.parent} does not exist")
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        raise ValueError(f"--{flag} {path} would overwrite an input file")


def _solve(problem: hlcp.Problem | hlcp.QP, options: Namespace) -> Any:
    limits = {"time_limit": options.time_limit, "verbose": options.verbose}
    if isinstance(problem, hlcp.Problem):
        return hlcp.solve(problem, options.method, options.tol, **limits)
    if options.method != DEFAULT_METHOD:
        raise ValueError(f"{options.files[0]} is a QP, which only --method {DEFAULT_METHOD} solves")
    return hlcp.solve_qp(problem.P, problem.q, problem.A, problem.l, problem.u, options.tol, options.tol, **limits)


def _summary(answer: dict[str, Any]) -> str:
    lines = [("note", note) for note in answer["notes"]]
    if "m" in answer:
        sense = "  (the file maximises its negative)" if answer["maximize"] else ""
        lines += [
            ("problem", answer["equation"] + sense),
            ("size", f"n = {answer['n']}, m = {answer['m']} with bounds"),
        ]
    else:
        lines += [("problem", f"{answer['equation']},  x, s >= 0,  xs = 0"), ("size", f"n = {answer['n']}")]
    lines += [("status", answer["status"])] + [("cause", answer["message"])] * bool(answer["message"])
    if "objective" in answer and answer["certificate"] is None:
        lines.append(("objective", f"{answer['objective']:.10g}"))
    bound = "" if answer["bound"] is None else f", bound {answer['bound']}"
    lines += [
        ("residual", f"{answer['residual']:.1e}"),
        ("iterations", f"{answer['iterations']} ({answer['method']}{bound})"),
    ]
    lines.append(("time", f"{answer['seconds']:.3g} s"))
    for name in ("x", "s") if answer["certificate"] is None else ("certificate",):
        if name in answer and len(answer[name]) <= SHOWN:
            lines.append((name, " ".join(f"{value + 0.0:.8g}" for value in answer[name])))
    if answer["n"] > SHOWN:
        lines.append(("vectors", "too long to show: use --output FILE or --json"))
    return "\n".join(f"{name:<12}{text}" for name, text in lines)


def _json(answer: dict[str, Any]) -> str:
    def finite(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return [finite(entry) for entry in value.tolist()]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps({name: finite(value) for name, value in answer.items()}, allow_nan=False)


def _encode(answer: dict[str, Any], kind: str) -> bytes | str:
    if kind == ".json":
        return _json(answer) + "\n"
    buffer, present = (
        io.BytesIO(),
        {name: value for name, value in answer.items() if value is not None and name != "notes"},
    )
    if kind == ".npz":
        np.savez(buffer, **present)
    elif kind == ".npy":
        np.save(buffer, answer["x"])
    elif kind == ".mat":
        import scipy.io

        scipy.io.savemat(buffer, present, oned_as="column")
    else:
        names, delimiter = [name for name in ("x", "s") if name in answer], "," if kind == ".csv" else " "
        table = np.column_stack([answer[name] for name in names])
        np.savetxt(
            buffer, table, "%.17g", delimiter, header=delimiter.join(names), comments="" if kind == ".csv" else "# "
        )
    return buffer.getvalue()


def _plot(result: Any, title: str, path: Path) -> None:
    import matplotlib

    from hlcp.report.build import render
    from hlcp.report.solver_figures import convergence
    from hlcp.report.style import RC

    with matplotlib.rc_context(RC):
        write_atomically(path, render(convergence(result.trace, title).figure, path.suffix.lower()[1:]))
