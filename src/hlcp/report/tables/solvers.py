"""Tables that compare solvers. Success is always the recomputed residual, never a solver's word."""

from functools import partial

import numpy as np
import pandas as pd

from hlcp.api import DEFAULT_METHOD
from hlcp.harness.answer import BUILDING
from hlcp.report.study import Study, counts_differ, with_both_counts
from hlcp.report.tables.table import Table
from hlcp.result import ANSWERS

SHIFT = 1.0  # seconds, for the shifted geometric mean
HARD = 0.1  # seconds, beyond which a time is no longer mostly overhead
SERIES = 10  # files whose names differ only in a last number, and so get a ratio of their own
# The numerators of the ratios, as conf/solver names them. `solve-qp` is ours too, but it stands in for a peer.
OURS = (DEFAULT_METHOD, "with-guess", "pivoting", "solve-batch", "warm-solver")
# How the experiments begin whose problems have sizes, but no seeds.
GENERATED = ("speed", "stopping", "budget", "large")


def verified_seconds(study: Study) -> pd.DataFrame:
    """One row for each problem and one column for each solver; NaN where it did not succeed."""
    return _by_problem(study, study.results["seconds"].where(study.results["verified"]))


def _by_problem(study: Study, values: pd.Series) -> pd.DataFrame:
    """One value for each row of the results, as a table of problems by solvers."""
    rows = study.results
    rows = rows.assign(n=rows.groupby("problem")["n"].transform("max").fillna(0), seconds=values)
    groups = rows.groupby(["family", "n", "problem", *study.axes, "series"], sort=False, dropna=False)
    return groups["seconds"].median().unstack("series")[rows["series"].unique()]


def _readable(study: Study) -> pd.DataFrame:
    """Without the problems that could not be built, which no solver was shown."""
    rows = study.results
    return rows[~rows["message"].astype(str).str.contains(BUILDING, regex=False)]


def offered(study: Study) -> pd.DataFrame:
    """Like `verified_seconds`: whether the solver was run on the problem, and can take it."""
    return _by_problem(study, pd.Series(1.0, _readable(study).query("status != 'not_applicable'").index)).notna()


def refuted(rows: pd.DataFrame) -> pd.Series:
    return rows["false_claim"].eq(True) if "false_claim" in rows else pd.Series(False, rows.index)


def outcomes(study: Study) -> Table | None:
    """How many of each solver's answers verify, and what is wrong with the others."""
    rows = _readable(study)
    if rows.empty:
        return None
    loose = rows["status"].isin([*ANSWERS, "inaccurate"]) & ~rows["verified"]
    counts = {"problems": 1, "verified": rows["verified"], "false claims": refuted(rows)}
    counts["inaccurate"] = loose & ~refuted(rows)
    for name, status in ("unproven", "unproven"), ("time-outs", "time_limit"), ("not applicable", "not_applicable"):
        counts[name] = rows["status"] == status
    frame = pd.DataFrame(counts).astype(int).groupby(rows["series"].rename("solver"), sort=False).sum().reset_index()
    applicable = (frame["problems"] - frame["not applicable"]).where(lambda count: count > 0)
    frame.insert(3, "success %", (100 * frame["verified"] / applicable).round(1))
    return Table(
        "Answers verified from their vectors; success is over the problems that a solver can take. A false claim was "
        "shown to be wrong, an inaccurate one only misses the common threshold, and an unproven one lacks a proof.",
        frame,
    )


def _rates(study: Study, by: str) -> Table | None:
    """Each solver's share of right, unsolved and unverified answers, for each value of the column `by` and over all."""
    if not study.has(by):
        return None
    rows = _readable(study)
    rows = pd.concat([rows, rows.assign(**{by: "all"})], ignore_index=True)
    missed = ~rows["verified"] & (rows["claimed"].eq("solved") & rows["status"].ne("time_limit") | refuted(rows))
    shares = {"right %": rows["verified"], "unsolved %": ~rows["verified"] & ~missed, "unverified %": missed}
    groups = pd.DataFrame(shares).groupby([rows[by], rows["series"].rename("solver")], sort=False)
    frame = pd.concat([groups.size().rename("problems"), (100 * groups.mean()).round(2)], axis="columns")
    caption = "Right: verified from its vectors. Unverified: a claim that misses our check, however narrowly."
    return Table(caption, frame.reset_index())


by_kind = partial(_rates, by="kind")
by_dirt = partial(_rates, by="dirt")


def time_means(study: Study) -> Table | None:
    """The shifted geometric mean of each solver's time, as Mittelmann's benchmarks report it."""
    rows = study.results
    charged = _by_problem(study, rows["seconds"].astype(float).where(rows["verified"], rows["time_limit"]))
    charged = charged.where(offered(study)).dropna(axis="columns", how="all").dropna()
    if charged.empty:
        return None
    mean = np.exp(np.log(charged + SHIFT).mean()) - SHIFT
    frame = pd.DataFrame({"seconds": mean, "against the best": mean / mean.min()}).rename_axis("solver").reset_index()
    caption = f"Geometric mean of the time, shifted by {SHIFT:g} s, over the {len(charged)} problems that all these"
    return Table(f"{caption} solvers can take and were run on. A failure is charged the time limit.", frame)


def _with_counts(rows: pd.DataFrame) -> pd.DataFrame:
    """Both counts, if they differ for some algorithm. A peer reports only its iterations."""
    if not counts_differ(rows):
        return rows
    both = with_both_counts(rows)
    return both.assign(factorisations=both["factorisations"].where(rows["outer_iterations"].notna()))


def time(study: Study) -> Table | None:
    """Each solver's median time, count and memory at each size."""
    rows = study.results[study.results["verified"]]
    if rows.empty:
        return None
    counts = {"iterations": "iterations", "factorisations": "factorisations", "peak_mb": "peak MB"}
    columns = {"seconds": "solve seconds", "model_seconds": "modelling seconds"} | counts
    rows = _with_counts(rows)
    groups = rows.groupby(["family", "n", *study.axes, "series"], sort=False, dropna=False)
    frame = groups[[name for name in columns if name in rows]].median().astype(float).reset_index()
    return Table("Medians over the verified answers.", frame.rename(columns=columns | {"series": "solver"}))


def _geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values.dropna().astype(float)).mean()))


def time_ratios(study: Study) -> Table | None:
    """Our time over each peer's: by size for generated problems, and by subset for files."""
    seconds = verified_seconds(study)
    rows = study.results
    ours = list(rows.loc[rows["solver"].isin(OURS), "series"].unique())
    peers = seconds.drop(columns=ours)
    if not ours or peers.columns.empty:
        return None
    by_size = study.has("seed") or study.experiment.startswith(GENERATED)
    frames = {name: (_by_size if by_size else _by_subset)(seconds[name], peers) for name in ours}
    frame = pd.concat(frames, names=["solver", None]).reset_index("solver").reset_index(drop=True)
    who = ours[0] if len(ours) == 1 else "our solver"
    caption = f"Time of {who} over that of each peer: geometric mean over the problems that both solved."
    return Table(caption, frame.drop(columns="solver") if len(ours) == 1 else frame)


def _by_size(ours: pd.Series, peers: pd.DataFrame) -> pd.DataFrame:
    """A row for each family and n, and a column for each peer and for the fastest of them."""
    if peers.shape[1] > 1:
        peers = peers.assign(**{"fastest peer": peers.min(axis="columns")})
    return peers.rdiv(ours, axis="index").groupby(["family", "n"], sort=False).agg(_geometric_mean).reset_index()


def _by_subset(ours: pd.Series, peers: pd.DataFrame) -> pd.DataFrame:
    """All the problems; each long series of files, as LIPMWALK0, LIPMWALK1, ...; and those that a peer finds hard."""
    relative = peers.rdiv(ours, axis="index")
    series = relative.index.get_level_values("problem").astype(str).str.rstrip("0123456789")
    subsets = [("all", peer, relative[peer]) for peer in peers]
    for name in (name for name in series.unique() if name and (series == name).sum() >= SERIES):
        subsets += [(name, peer, relative.loc[series == name, peer]) for peer in peers]
    subsets += [(f"{peer} needs over {HARD:g} s", peer, relative.loc[peers[peer] > HARD, peer]) for peer in peers]
    rows = [[name, peer, part.count(), _geometric_mean(part)] for name, peer, part in subsets if part.count()]
    return pd.DataFrame(rows, columns=["problems", "peer", "both verified", "ratio"])


def time_steps(study: Study) -> Table | None:
    """Each solver's time over all the steps of a simulation, whether or not it missed some, and how many it missed."""
    if not study.has("missed_steps"):
        return None
    rows = study.results[study.results["missed_steps"].notna()].astype({"seconds": float, "steps": int})
    keys = ["problem", *study.axes]
    columns = {"series": "solver", "steps": "steps", "missed_steps": "missed", "residual": "worst residual"}
    frame = rows[[*keys, *columns, "iterations", "seconds"]].rename(columns=columns)
    ours = rows["solver"].isin(OURS)
    for peer in rows.loc[~ours, "series"].unique() if ours.any() else ():
        only_its_own = rows["seconds"].where(rows["series"] == peer)
        its_seconds = only_its_own.groupby([rows[key] for key in keys], dropna=False).transform("median")
        frame[f"over {peer}"] = (rows["seconds"] / its_seconds).where(ours)
    caption = "Sums over the time steps, and our time over each peer's. A step is missed if its answer does not verify."
    return Table(f"{caption} Its time counts all the same.", frame)


def time_by_problem(study: Study) -> Table:
    """Every trial, with its status, residual and time."""
    names = ["problem", "n", *study.axes, "series", "status", "iterations", "factorisations"]
    names += ["residual", "seconds", "objective"]
    rows = _with_counts(study.results)
    frame = rows[[name for name in names if name in rows]].rename(columns={"series": "solver"})
    return Table("Every trial.", frame)


def failures(study: Study) -> Table | None:
    """The trials without an answer, grouped by cause."""
    rows = study.results[~study.results["status"].isin(ANSWERS)]
    if rows.empty:
        return None
    groups = rows.groupby(["series", "family", "status", "message"], sort=False, dropna=False)["problem"]
    frame = groups.agg(trials="size", problems=_first_few).reset_index()
    frame = frame.rename(columns={"series": "solver", "message": "cause"})
    return Table("Trials that ended without an answer, by cause.", frame)


def _first_few(names: pd.Series, most: int = 5) -> str:
    listed = ", ".join(names.unique()[:most])
    return f"{listed}, ..." if names.nunique() > most else listed
