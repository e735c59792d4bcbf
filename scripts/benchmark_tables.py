"""The tables of docs/benchmarks.md, from the rows that scripts/benchmarks.py stored.

On the page, `<!-- TABLE NAME... -->` begins a table on those benchmarks, and `<!-- end -->` ends it.
"""

import gzip
import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from hlcp.api import DEFAULT_METHOD
from hlcp.harness.spreadsheet import from_csv
from hlcp.report.study import Study
from hlcp.report.tables import solvers
from hlcp.report.tables.table import Table

FORMAT_VERSION = 1
BLOCK = re.compile(r"(<!-- (\w+)([\w ]*) -->\n).*?(<!-- end -->)", re.DOTALL)
SUITES = ("maros_meszaros", "maros_meszaros_tight", "siconos", "netlib", "robustness")  # each is compared as a whole
COUNTS_ALONE = ("maros_meszaros_tight", "robustness")
OUTCOMES = ("Verified", "Time-outs", "False", "Inaccurate", "Failed")
YARDSTICKS = ("dgtsv", "solve-qp")  # no peers: one ignores the constraints, and the other is ours


@dataclass(frozen=True, eq=False)
class Measured:
    rows: pd.DataFrame
    record: dict[str, Any]  # its command, duration, versions and hardware


Benchmarks: TypeAlias = dict[str, Measured]
Rows: TypeAlias = list[dict[str, Any]]


def load(folder: Path) -> Benchmarks:
    found = {}
    for path in sorted(folder.glob("*.json")):
        record = json.loads(path.read_bytes())
        if record["format_version"] > FORMAT_VERSION:
            raise ValueError(f"{path} is from a later release")
        rows = from_csv(gzip.decompress(path.with_suffix(".csv.gz").read_bytes()), ["problem"])
        if "series" in rows:
            rows["series"] = rows["series"].replace(DEFAULT_METHOD, "hlcp")
        found[path.stem] = Measured(rows, record)
    return found


def with_tables(page: str, stored: Benchmarks) -> str:
    """The page with each of its tables made anew. One that names no benchmark is on them all."""

    def block(found: re.Match[str]) -> str:
        names = found[3].split() or list(stored)
        rows = TABLES[found[2]]({name: stored[name] for name in names if name in stored})
        absent = [f"`{name}`" for name in names if name not in stored]
        text = _markdown(rows) if rows else "" if absent else "None.\n" if stored else "Not measured.\n"
        text += f"\nNot measured: {', '.join(absent)}.\n" if absent else ""
        return f"{found[1]}\n{text.lstrip()}\n{found[4]}"

    return BLOCK.sub(block, page)


def _markdown(rows: Rows) -> str:
    lines = Table("", pd.DataFrame(rows, dtype=object)).markdown().strip().splitlines()
    return "".join(re.sub(r"-{4,}", "--", re.sub(" +", " ", line)) + "\n" for line in lines)


def _figure(value: float) -> str:
    """To two digits, which is all that a time is good for."""
    return np.format_float_positional(value, 2, fractional=False, trim="-")


def _groups(name: str, rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The problems that share a line: a whole suite, the steps of one controller, or the seeds of one size."""
    ending = ".+" if name in SUITES else r"\d+$" if name == "mpc" else r" seed=\d+"
    rows = rows[rows["status"] != "not_applicable"]
    return list(rows.groupby(rows["problem"].str.replace(ending, "", regex=True), sort=False))


def _sides(rows: pd.DataFrame) -> tuple[dict[str, pd.DataFrame], dict[str, pd.DataFrame]]:
    """The rows of each of our solvers, and of each of the others."""
    ours = rows["solver"].isin(solvers.OURS)
    return dict(list(rows[ours].groupby("series", sort=False))), dict(list(rows[~ours].groupby("series", sort=False)))


def _seconds(rows: pd.DataFrame) -> pd.Series:
    """Of each verified answer. A simulation's time counts even if it missed some steps."""
    counted = rows["verified"] | rows.get("missed_steps", pd.Series(np.nan, rows.index)).notna()
    return rows[counted].set_index("problem")["seconds"].astype(float)


def _ratios(ours: pd.DataFrame, theirs: pd.DataFrame, least: float = 0.0) -> pd.Series:
    """On each problem that both solved, and on which either took at least so many seconds."""
    both = pd.concat([_seconds(ours), _seconds(theirs)], axis="columns", keys=["ours", "theirs"]).dropna()
    return (both["ours"] / both["theirs"])[both.max(axis="columns") >= least]


def _mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values).mean()))


def _with_misses(values: pd.Series, rows: pd.DataFrame) -> str:
    """The values' geometric mean, and what it leaves out of these rows."""
    late = (rows["status"] == "time_limit").sum()
    steps = rows.reindex(columns=["missed_steps", "steps"]).sum().astype(int)
    failed = len(rows) - len(_seconds(rows)) - late
    notes = [f"timed out on {late} of {len(rows)}"] * bool(late) + [f"failed on {failed} of {len(rows)}"] * bool(failed)
    notes += [f"missed {steps['missed_steps']} of {steps['steps']} steps"] * bool(steps["missed_steps"])
    mean = _figure(_mean(values)) if len(values) else "-"
    return f"{mean} ({', '.join(notes)})" if notes else mean


def grid(benchmarks: Benchmarks) -> Rows:
    """A line for each problem: our time, and a column with our ratio to each peer. Also the memory, if measured."""
    lines = []
    for name, measured in benchmarks.items():
        for problem, rows in _groups(name, measured.rows):
            sides, peers = _sides(rows)
            for ours in sides.values():
                line: dict[str, Any] = {"Problem": problem, "Seconds": _with_misses(_seconds(ours), ours)}
                if "peak_mb" in rows:
                    theirs = rows.loc[rows["verified"] & ~rows["solver"].isin(solvers.OURS), "peak_mb"].min()
                    line["MB"], line["Least MB of a peer"] = (_whole(mb) for mb in (ours["peak_mb"].max(), theirs))
                lines.append(line | {peer: _with_misses(_ratios(ours, its), its) for peer, its in peers.items()})
    return lines


def _whole(value: float) -> int | None:
    return None if pd.isna(value) else round(value)


def listed(benchmarks: Benchmarks) -> Rows:
    """Like `grid`, for benchmarks that have different peers."""
    lines = []
    for name, measured in benchmarks.items():
        for problem, rows in _groups(name, measured.rows):
            sides, peers = _sides(rows)
            for solver, ours in sides.items():
                ratios = "; ".join(f"{peer} {_with_misses(_ratios(ours, its), its)}" for peer, its in peers.items())
                line = {"Problem": problem, "Solver": solver, "Seconds": _with_misses(_seconds(ours), ours)}
                lines.append(line | {"Ratio to": ratios})
    return lines


def _outcomes(rows: pd.DataFrame) -> pd.Series:
    """For each row, the first of OUTCOMES that applies."""
    tests = [rows["verified"], rows["status"] == "time_limit", solvers.refuted(rows), rows.get("claimed") == "solved"]
    return pd.Series(np.select(tests, OUTCOMES[:-1], OUTCOMES[-1]))


def suite(benchmarks: Benchmarks) -> Rows:
    """Each solver's answers by outcome, and our ratio to it: over all, and where a time is not mostly overhead."""
    lines = []
    for name, measured in benchmarks.items():
        for _, rows in _groups(name, measured.rows):
            sides, peers = _sides(rows)
            for solver, its in (sides | peers).items():
                outcomes = _outcomes(its)
                line = {"Solver": solver, "Problems": len(its)} | {
                    each: int(outcomes.eq(each).sum()) for each in OUTCOMES
                }
                for heading, least in ("Ratio", 0.0), (f"Where either takes {solvers.HARD:g} s", solvers.HARD):
                    ratios = _ratios(sides["hlcp"], its, least)
                    if solver in peers and name not in COUNTS_ALONE and len(ratios):
                        line[heading] = f"{_figure(_mean(ratios))} ({len(ratios)})"
                lines.append(line)
    return lines


def rates(benchmarks: Benchmarks) -> Rows:
    """The percentages of right, unsolved and unverified answers: over all, by kind and by dirt."""
    lines: dict[str, dict[str, Any]] = {}
    for measured in benchmarks.values():
        study = Study("robustness", measured.rows.assign(message=""), pd.DataFrame(), pd.DataFrame(), [], {})
        for table in filter(None, (solvers.by_kind(study), solvers.by_dirt(study))):
            for name, solver, count, *shares in table.frame.itertuples(index=False):
                label = "all" if name == "all" else f"{table.frame.columns[0]} {name}"
                line = lines.setdefault(label, {"Problems": label, "Count": count})
                line[solver] = "/".join(f"{share:g}" for share in shares)
    return sorted(lines.values(), key=lambda line: line["Problems"] != "all")


def wins(benchmarks: Benchmarks) -> Rows:
    """Every line of the other tables in which a peer is faster, verifies more answers or needs less memory."""
    lines = []
    for name, measured in benchmarks.items():
        for problem, rows in _groups(name, measured.rows) if "solver" in measured.rows else ():
            sides, peers = _sides(rows[~rows["solver"].isin(YARDSTICKS)])
            for solver, ours in sides.items():
                leads = [lead for peer, its in peers.items() for lead in _leads(name, ours, peer, its)]
                where = " ".join([problem, f"({solver})" * (len(sides) > 1)]).strip()
                lines += [{"Benchmark": name, "Problem": where, "Ahead of us": "; ".join(leads)}] * bool(leads)
    return lines


def _leads(name: str, ours: pd.DataFrame, peer: str, its: pd.DataFrame) -> list[str]:
    ours = ours[ours["problem"].isin(its["problem"])]
    ratios = _ratios(ours, its)
    more = its["verified"].sum() - ours["verified"].sum()
    memory = ours["peak_mb"].max() / its.loc[its["verified"], "peak_mb"].max() if "peak_mb" in its else 0
    leads = []
    if len(ratios) and name not in COUNTS_ALONE and float(_figure(_mean(ratios))) > 1:
        leads.append(f"{peer} {_figure(_mean(ratios))}")
    if more > 0:
        leads.append(f"{peer} verifies {more} more")
    if round(memory, 1) > 1:
        leads.append(f"{peer} {_figure(memory)} in memory")
    return leads


def bounds(benchmarks: Benchmarks) -> Rows:
    """Each method's factorisations beside its bound, from the family's start and from none."""
    lines: dict[tuple[str, str], dict[str, Any]] = {}
    for name, measured in benchmarks.items():
        for problem, rows in _groups(name, measured.rows):
            for row in rows.itertuples():
                line = lines.setdefault((problem, row.solver), {"Problem": problem, "Method": row.solver})
                count = f"{row.iterations:.0f} ({row.bound:.0f})" if row.verified else row.status
                given = {"Factorisations (bound)": count, "Seconds": _figure(row.seconds)}
                line |= {"With no start": count} if row.start == "none" else given
    return list(lines.values())


def cost(benchmarks: Benchmarks) -> Rows:
    """The rows of scripts/iteration_cost.py."""
    rows = [row for measured in benchmarks.values() for row in measured.rows.to_dict("records")]
    return [{key.capitalize(): row[key] if key == "problem" else _figure(row[key]) for key in row} for row in rows]


def overhead(benchmarks: Benchmarks) -> Rows:
    """What a run spends outside its solver."""
    spent = [(len(each.rows), each.record["duration"] - each.rows["seconds"].sum()) for each in benchmarks.values()]
    return [{"Trials": trials, "Milliseconds for each": _figure(1000 * seconds / trials)} for trials, seconds in spent]


def machines(benchmarks: Benchmarks) -> Rows:
    """Where and when they were measured: a line for each machine, version and day."""
    found: dict[tuple[str, ...], list[str]] = {}
    for name, measured in benchmarks.items():
        record = measured.record
        core = "" if record["compiled_core"] else ", no compiled core"
        version = f"hlcp {record['versions']['hlcp']}{core}, Python {record['versions']['python']}"
        found.setdefault((record["cpu"], version, record["date"][:10]), []).append(name)
    return [
        {"CPU": cpu, "Version": version, "Date": date, "Benchmarks": ", ".join(names) if len(found) > 1 else "all"}
        | {"Minutes": _figure(sum(benchmarks[name].record["duration"] for name in names) / 60)}
        for (cpu, version, date), names in found.items()
    ]


TABLES: dict[str, Callable[[Benchmarks], Rows]] = {
    table.__name__: table for table in (grid, listed, suite, rates, wins, bounds, cost, overhead, machines)
}
