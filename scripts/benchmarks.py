"""Measure the benchmarks, store their rows in runs/benchmarks/, and rewrite the tables of docs/benchmarks.md.

Run it with .venv/bin/python on a quiet machine. It needs the extra `peers`, and the public problems in $HLCP_DATA.
"""

import argparse
import gzip
import json
import shlex
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import iteration_cost
import pandas as pd
from benchmark_tables import FORMAT_VERSION, Measured, load, with_tables

from hlcp.formats.atomic import write_atomically
from hlcp.harness.answer import MISSING
from hlcp.harness.execution.provenance import provenance
from hlcp.harness.spreadsheet import to_csv
from hlcp.report.study import load_study

ROOT = Path(__file__).resolve().parents[1]
RUNS = {
    "maros_meszaros": "experiment=maros_meszaros",
    "speed": "experiment=speed",
    "speed_loose": "experiment=speed solver=[predictor-corrector,lbfgsb] n=[1000,2000] seeds=1 eps=1e-6",
    "speed_sparse": "experiment=speed_sparse",
    "large": "experiment=large",
    "siconos": "experiment=siconos",
    "netlib": "experiment=netlib solver=[predictor-corrector,highs,piqp-sparse,clarabel,scs]",
    "friction": "experiment=friction solver=[predictor-corrector,lemke]",
    "mpc": "experiment=mpc",
    "batch": "experiment=batch",
    "pile": "experiment=pile",
    "mpc_loop": "experiment=mpc_loop",
    "warm_start": "experiment=warm_start",
    "stopping": "experiment=stopping",
    "budget": "experiment=budget",
    "methods": "experiment=methods n=1000",
    "harness": "problem=psd solver=full-newton n=4 seeds=2000",
    # These two give counts alone.
    "robustness": "experiment=robustness",
    "maros_meszaros_tight": "experiment=maros_meszaros eps=1e-9 repeats=1",
}
NAMES = ["iteration_cost", *RUNS]
LOOSER = {"maros_meszaros_tight": "maros_meszaros"}  # what timed out there is not tried again at a tighter tolerance
COLUMNS = ["problem", "n", "kind", "dirt", "solver", "series", "start", "status", "claimed", "verified", "false_claim"]
COLUMNS += ["seconds", "iterations", "bound", "peak_mb", "steps", "missed_steps"]


def run(name: str, extra: list[str], rows_folder: Path, work: Path) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The rows of one experiment, and what to record with them. Its whole run folder stays in `work`."""
    overrides = [*RUNS[name].split(), *extra]
    late = _known_time_outs(load(rows_folder).get(LOOSER.get(name, "")))
    rules = ",".join(f"{{problem:'{row.problem}',solver:{row.solver}}}" for row in late.itertuples())
    settings = [f"out={work / name}", "fresh=true", "report=false", *[f"skip=[{rules}]"] * bool(rules)]
    done = subprocess.run([sys.executable, "-m", "hlcp", "run", *overrides, *settings], check=False)
    if done.returncode not in (0, 1):  # 1 is a finding, such as a peer that crashed, and the rows have it
        raise ValueError(f"the run ended with exit code {done.returncode}")
    study = load_study([work / name])
    (job,) = study.jobs.values()
    if not job.manifest["finished"] or study.results["message"].astype(str).str.endswith(MISSING).any():
        raise ValueError("the run did not finish, or a peer is not installed")
    rows = pd.concat([study.results, late]) if len(late) else study.results
    record = {"command": shlex.join(overrides), "time_limit": job.manifest["time_limit"], **job.manifest["provenance"]}
    return rows.reindex(columns=COLUMNS).dropna(axis="columns", how="all"), record


def _known_time_outs(looser: Measured | None) -> pd.DataFrame:
    """Those of a looser run, if it was made on this CPU with these versions."""
    here = provenance(1)
    if looser is None or any(looser.record[key] != here[key] for key in ("cpu", "versions")):
        return pd.DataFrame()
    return looser.rows[looser.rows["status"] == "time_limit"]


def measure(name: str, extra: list[str], rows_folder: Path, work: Path) -> None:
    """Run one benchmark and store it. If it fails, what was stored before stays."""
    start = time.monotonic()
    if name == "iteration_cost":
        rows = pd.DataFrame(iteration_cost.ratios(), columns=["problem", "from its start", "with no start"])
        record = {"command": "scripts/iteration_cost.py", **provenance(1)}
    else:
        rows, record = run(name, extra, rows_folder, work)
    record |= {"format_version": FORMAT_VERSION, "duration": round(time.monotonic() - start, 1)}

    write_atomically(rows_folder / f"{name}.csv.gz", gzip.compress(to_csv(rows, "%.6g").encode(), mtime=0))
    write_atomically(rows_folder / f"{name}.json", json.dumps(record, indent=2) + "\n")


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"benchmarks: {' '.join(NAMES)}")
    parser.add_argument("words", nargs="*", metavar="NAME|KEY=VALUE", help="default: all. An override goes to each run")
    parser.add_argument("--tables", action="store_true", help="measure nothing: rewrite the page from the stored rows")
    parser.add_argument("--out", type=Path, metavar="DIR", help="put the rows and a copy of the page here instead")
    options = parser.parse_intermixed_args(arguments)
    extra = [word for word in options.words if "=" in word]
    names = [word for word in options.words if word not in extra] or NAMES
    if unknown := [name for name in names if name not in NAMES]:
        parser.error(f"unknown benchmark {unknown[0]}: choose from {', '.join(NAMES)}")
    page = ROOT / "docs/benchmarks.md"
    rows_folder = options.out or ROOT / "runs/benchmarks"
    rows_folder.mkdir(parents=True, exist_ok=True)
    outcomes = {}
    for name in [] if options.tables else names:
        start = time.monotonic()
        try:
            measure(name, extra, rows_folder, (options.out or ROOT / "runs") / "benchmark-runs")
            outcomes[name] = f"{time.monotonic() - start:.0f} s"
        except ValueError as error:
            outcomes[name] = f"FAILED: {error}"
        print(f"== {name}: {outcomes[name]}", flush=True)
    text = with_tables(page.read_text("utf-8"), load(rows_folder))
    write_atomically(options.out / page.name if options.out else page, text)
    print("".join(f"\n{name:22}{outcome}" for name, outcome in outcomes.items()))
    return int(any(outcome.startswith("FAILED") for outcome in outcomes.values()))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
