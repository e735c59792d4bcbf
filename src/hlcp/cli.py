"""The `hlcp` command. A command's module is imported only when it runs, so that `--help` answers at once."""

import argparse
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path

from hlcp import __version__
from hlcp.commands.solve_options import add_arguments

EXAMPLES = """examples:
  hlcp solve M.csv q.csv                  s = Mx + q
  hlcp solve M.csv N.csv q.csv            Mx + Ns = q
  hlcp solve M.csv q.csv --lb lb.csv      lb <= x <= ub; likewise --ub
  hlcp solve problem.npz --method arc     also .mat, Siconos .dat, .mps, .qps and .lp
  hlcp solve model.mps --json
  hlcp run experiment=scaling             the paper's method against its bound
  hlcp run -m experiment=scaling theta=0.02,0.04
  hlcp report runs/a runs/b
  hlcp report runs/a figure=one-column    redraw for a paper; also figure.series=[arc] and so on
  hlcp verify proof.json                  check a certificate from hlcp.prove

exit code: 0 if solved, 1 if not (or if a run breaks down, breaks a claim or raises), 2 for bad input"""


def _parser() -> argparse.ArgumentParser:
    raw = argparse.RawDescriptionHelpFormatter
    about = "Solve and study monotone linear complementarity problems."
    parser = argparse.ArgumentParser("hlcp", description=about, epilog=EXAMPLES, formatter_class=raw)
    parser.add_argument("--version", action="version", version=f"hlcp {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    solve = commands.add_parser("solve", help="solve an LCP, QP or LP from files", epilog=EXAMPLES, formatter_class=raw)
    add_arguments(solve)
    commands.add_parser("run", help="run an experiment; `hlcp run --help` lists the choices")
    about = "build tables, figures and report.html from stored runs"
    redraw = "To redraw the figures, add figure=PRESET or figure.KEY=VALUE, with width, font_size, labels or series."
    report = commands.add_parser("report", help=about, epilog=redraw)
    report.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="runs or sweeps, finished or not")
    report.add_argument("--out", type=Path, metavar="DIR", help="default: the folder itself, or a new one for several")
    about = "check that a certificate from hlcp.prove proves its statement; exits 0 only then"
    verify = commands.add_parser("verify", help=about, description=about)
    verify.add_argument("files", nargs="+", type=Path, metavar="FILE", help="as written by proof.save")
    return parser


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments[:1] == ["run"]:
        return run(arguments[1:])
    if arguments[:1] in (["-sc"], ["--shell-completion"]):  # as Hydra's completion scripts call us
        return run(arguments)
    overrides = [word for word in arguments if arguments[0] == "report" and re.match(r"\+*figure(\..*)?=", word)]
    options = _parser().parse_args([word for word in arguments if word not in overrides] or ["--help"])

    def command() -> int:
        if options.command == "solve":
            from hlcp.commands import solve

            return solve.main(options)
        if options.command == "verify":
            from hlcp.commands import verify

            return verify.main(options.files)
        from hlcp.commands import report

        return report.main(options.folders, options.out, overrides)

    return _guarded(command)


def run(arguments: list[str], conf_dir: Path | None = None, program: str = "hlcp run") -> int:
    def command() -> int:
        from hlcp.commands import run
        from hlcp.harness.execution.error_location import describe, raised_at

        try:
            return run.main(arguments, conf_dir, program)
        except Exception as error:
            place = raised_at(error)
            if place is None:
                raise
            print(f"error: {place}: {error if type(error) is ValueError else describe(error)}", file=sys.stderr)
            return 1

    return _guarded(command, " Finished trials are kept: the same command resumes.")


def _guarded(command: Callable[[], int], advice: str = "") -> int:
    """One line and an exit code in place of a traceback."""
    try:
        return command()
    except ValueError as error:
        message = f"error: {error}"
        code = 2
    except BrokenPipeError:  # as in `hlcp ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        message = f"error: {error.filename or 'a file'}: {error.strerror or error}.{advice}"
        code = 2
    except MemoryError:
        message = "error: out of memory"
        code = 2
    except KeyboardInterrupt:
        message = f"\nInterrupted.{advice}"
        code = 130
    print(message, file=sys.stderr)
    return code
