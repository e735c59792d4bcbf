"""A run's folder. docs/reference/runs.md describes the format.

Each finished trial is one file in `trials/`, written atomically. When all are there they are gathered into three
tables, and `run.json` is marked finished. An unfinished run is read from `trials/` instead.
"""

import gzip
import json
import sys
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from filelock import FileLock, Timeout

from hlcp.formats.atomic import write_atomically
from hlcp.harness.spreadsheet import from_csv, text_columns, to_csv
from hlcp.linalg.arrays import Vector, norm

FORMAT_VERSION = 1
MANIFEST = "run.json"
CONFIG = "config.yaml"
RESULTS = "results.csv"
AUDIT = "audit.csv"
TRACES = "traces.csv.gz"
JOURNAL = "trials"
PAGE = "report.html"
MERGED = ".merged"
COLUMNS = ["problem", "family", "n", "seed", "solver", "status", "iterations", "bound", "residual", "seconds"]
COLUMNS += ["model_seconds", "verified", "claimed", "distance", "audit", "message", "trial"]
COUNTS = ["n", "seed", "iterations", "outer_iterations", "bound", "stated_bound", "order", "threads", "iteration"]
COUNTS += ["run_order", "direction_steps", "dropped_runs", "missed_steps"]
AUDIT_COLUMNS = ["trial", "claim", "verdict", "observed", "limit", "allowance", "iteration", "binding"]


@dataclass(frozen=True, eq=False)
class Stored:
    """A run folder's content."""

    manifest: dict[str, Any]
    config: str
    results: pd.DataFrame
    audit: pd.DataFrame
    traces: pd.DataFrame


def locked(folder: Path) -> AbstractContextManager[Any]:
    """One writer at a time. The system drops the lock when its holder dies, however it dies."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".lock")
    try:
        return lock.acquire(timeout=0)
    except Timeout:
        print(f"Waiting for another run that is using {folder} ...", file=sys.stderr, flush=True)
        return lock.acquire()


def read_manifest(folder: Path) -> dict[str, Any]:
    """The folder's run.json, unless it is damaged or from a later release."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        newer = manifest["format_version"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{folder / MANIFEST} is damaged or was not written by hlcp") from None
    if newer:
        raise ValueError(
            f"{folder} has format version {manifest['format_version']}, but this hlcp reads up to {FORMAT_VERSION}: "
            "upgrade hlcp"
        )
    return manifest


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    write_atomically(folder / MANIFEST, json.dumps(manifest | {"format_version": FORMAT_VERSION}, indent=2) + "\n")


def check_usable(folder: Path) -> None:
    """Refuse to overwrite files that are not ours, or that a later release wrote."""
    if (folder / MANIFEST).exists():
        read_manifest(folder)
    elif folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is not a folder")
    else:
        for name in (CONFIG, RESULTS, AUDIT, TRACES, PAGE):
            if _is_foreign(folder / name):
                raise ValueError(f"{folder} holds a {name} that is not from a single hlcp run: choose another folder")


def _is_foreign(path: Path) -> bool:
    """For a file with no run.json beside it. Our page can be left alone there: DVC removes only a stage's outputs."""
    return path.exists() and not (path.name == PAGE and b"<title>hlcp: " in path.read_bytes()[:500])


def claim_for_merging(folder: Path) -> None:
    """Mark the folder as one that holds a merged report, unless that would put other files at risk."""
    if (folder / MANIFEST).exists():
        raise ValueError(f"{folder} holds a single run: choose another folder")
    if not (folder / MERGED).exists():
        check_usable(folder)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / MERGED).touch()


def begin(folder: Path, manifest: dict[str, Any], config: dict[str, Any], keys: list[str], fresh: bool) -> set[str]:
    """Open the folder for these trials, and return the keys of those that ran to their end."""
    check_usable(folder)
    (folder / JOURNAL).mkdir(exist_ok=True)
    write_atomically(folder / JOURNAL / "plan", "\n".join(keys))  # first, so that no manifest describes an older plan
    write_manifest(folder, manifest | {"finished": False})
    write_atomically(folder / CONFIG, yaml.safe_dump(config, sort_keys=False))
    stale = [folder / name for name in (RESULTS, AUDIT, TRACES, PAGE)] + list((folder / JOURNAL).glob(".*.tmp"))
    for path in stale + [_record_path(folder, key) for key in keys if fresh]:
        path.unlink(missing_ok=True)
    return {key for key in keys if (record := _read_record(folder, key)) and not record.get("interrupted")}


def _record_path(folder: Path, key: str) -> Path:
    return folder / JOURNAL / f"{key}.json"


def _read_record(folder: Path, key: str) -> dict[str, Any] | None:
    try:
        return json.loads(_record_path(folder, key).read_bytes())
    except (FileNotFoundError, ValueError):  # a power cut can leave an empty file; the trial is then not finished
        return None


def add(folder: Path, key: str, record: dict[str, Any]) -> None:
    """Store one finished trial."""
    write_atomically(_record_path(folder, key), json.dumps(record))


def finish(folder: Path) -> pd.DataFrame:
    """Gather the trials into tables, and return the results."""
    results, audit, traces = _gather(folder)
    write_atomically(folder / RESULTS, to_csv(results))
    write_atomically(folder / AUDIT, to_csv(audit))
    write_atomically(folder / TRACES, gzip.compress(to_csv(traces, "%.9g").encode(), 6, mtime=0))
    write_manifest(folder, read_manifest(folder) | {"finished": True, "text_columns": text_columns(results)})
    return results


def load(folder: Path) -> Stored:
    """Read a run, finished or not."""
    manifest = read_manifest(folder)
    config = (folder / CONFIG).read_text("utf-8") if (folder / CONFIG).exists() else ""
    if not manifest["finished"]:
        return Stored(manifest, config, *_gather(folder))
    try:
        results = whole_counts(from_csv((folder / RESULTS).read_bytes(), manifest["text_columns"]))
        audit = from_csv((folder / AUDIT).read_bytes(), ["claim"])
        traces = from_csv(gzip.decompress((folder / TRACES).read_bytes()))
    except (OSError, EOFError, ValueError) as error:
        raise ValueError(f"{folder} is damaged ({error}): repeat its command to rebuild it") from None
    return Stored(manifest, config, results, audit, traces)


def whole_counts(frame: pd.DataFrame) -> pd.DataFrame:
    """Keep counts whole where some are missing."""
    names = [name for name in COUNTS if name in frame and name not in text_columns(frame[[name]])]
    return frame.assign(**{name: pd.to_numeric(frame[name]).convert_dtypes() for name in names})


def _gather(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The results, audit and traces of the finished trials, in the order of the plan."""
    plan = folder / JOURNAL / "plan"
    keys = plan.read_text().split() if plan.exists() else []
    rows = []
    checks = []
    answers: dict[str, list[tuple[dict[str, Any], Vector]]] = {}
    traces = []
    for trial, key in enumerate(keys):
        record = _read_record(folder, key)
        if record is None:
            continue
        row = record["row"] | {"trial": trial}
        rows.append(row)
        if record["x"] is not None:
            answers.setdefault(row["problem"], []).append((row, np.array(record["x"])))
        checks += [check | {"trial": trial} for check in record["audit"]]
        if record["trace"]:
            traces.append(pd.DataFrame({"trial": trial} | record["trace"], dtype=float))
    for same_problem in answers.values():
        _add_distances(same_problem)
    results = pd.DataFrame(rows).dropna(axis="columns", how="all")
    results = results.reindex(columns=[*COLUMNS, *(name for name in results if name not in COLUMNS)])
    steps = pd.concat(traces, ignore_index=True).astype({"iteration": int}) if traces else pd.DataFrame({"trial": []})
    tables = whole_counts(results), pd.DataFrame(checks, columns=AUDIT_COLUMNS), steps
    results, audit, steps = (table.astype({"trial": int}) for table in tables)  # even if empty, so that they merge
    return results, audit, steps


def _add_distances(answers: list[tuple[dict[str, Any], Vector]]) -> None:
    """How far each x is from the verified answers of the solvers that have no bound."""
    references = [(row["solver"], x) for row, x in answers if row["verified"] and not row.get("audit")]
    for row, x in answers:
        distances = [norm(x - other) / max(1.0, norm(other)) for solver, other in references if solver != row["solver"]]
        row["distance"] = max(distances, default=None)
