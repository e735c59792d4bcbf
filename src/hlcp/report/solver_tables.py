"""Tables that compare solvers. Success is always the recomputed residual, never a solver's word."""

import numpy as np
import pandas as pd

from hlcp.api import DEFAULT_METHOD
from hlcp.report.study import Study
from hlcp.report.table import Table
from hlcp.result import ANSWERS

SHIFT = 1.0  # seconds, for the shifted geometric mean


def verified_seconds(study: Study) -> pd.DataFrame:
    """One row for each problem and one column for each solver; NaN where it did not succeed."""
    rows = study.results
    rows = rows.assign(
        n=rows.groupby("problem")["n"].transform("max").fillna(0), seconds=rows["seconds"].where(rows["verified"])
    )
    keys = ["family", "n", "problem", *study.axes]
    return (
        rows.groupby([*keys, "series"], sort=False, dropna=False)["seconds"]
        .median()
        .unstack("series")[rows["series"].unique()]
    )


def outcomes(study: Study) -> Table:
    rows = study.results
    counts = pd.DataFrame(
        {
            "solver": rows["series"],
            "problems": 1,
            "verified": rows["verified"].astype(int),
            "false claims": (rows["status"] == "inaccurate").astype(int),
            "unproven": (rows["status"] == "unproven").astype(int),
            "not applicable": (rows["status"] == "not_applicable").astype(int),
        }
    )
    # The default solver earns its status at its own tolerance, which `accept` may be stricter than.
    counts["false claims"] += (rows["status"].isin(ANSWERS) & ~rows["verified"] & rows["audit"].isna()).astype(int)
    frame = counts.groupby("solver", sort=False).sum().reset_index()
    frame.insert(3, "success %", (100 * frame["verified"] / frame["problems"]).round(1))
    caption = (
        "Answers verified by their recomputed residual. A false claim is a reported success that failed that check;"
    )
    return Table(caption + " an unproven one came with nothing to check.", frame)


def mean_time(study: Study) -> Table:
    rows = study.results
    charged = rows["seconds"].astype(float).where(rows["verified"], rows["time_limit"])
    mean = np.exp(np.log(charged + SHIFT).groupby(rows["series"], sort=False).mean()) - SHIFT
    frame = pd.DataFrame({"seconds": mean, "against the best": mean / mean.min()}).rename_axis("solver").reset_index()
    return Table(f"Geometric mean of the time, shifted by {SHIFT:g} s. A failure is charged the time limit.", frame)


def time(study: Study) -> Table | None:
    if (rows := study.results[study.results["verified"]]).empty:
        return None
    columns = {
        "seconds": "solve seconds",
        "model_seconds": "modelling seconds",
        "iterations": "iterations",
        "peak_mb": "peak MB",
    }
    present = [name for name in columns if name in rows]
    frame = (
        rows.groupby(["family", "n", *study.axes, "series"], sort=False, dropna=False)[present].median().astype(float)
    )
    return Table(
        "Medians over the verified answers.", frame.reset_index().rename(columns=columns | {"series": "solver"})
    )


def _geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values.dropna().astype(float)).mean()))


def ratios(study: Study) -> Table | None:
    seconds = verified_seconds(study)
    if DEFAULT_METHOD not in seconds or seconds.shape[1] < 2:
        return None
    peers = seconds.drop(columns=DEFAULT_METHOD)
    relative = peers.assign(**{"fastest peer": peers.min(axis="columns")}).rdiv(seconds[DEFAULT_METHOD], axis="index")
    if study.has("seed") or study.experiment.startswith("speed"):
        frame = relative.groupby(["family", "n"], sort=False).agg(_geometric_mean).reset_index()
    else:
        subsets = {"all": relative}
        subsets |= {
            f"{peer} needs over 0.1 s": relative[peers[peer] > 0.1] for peer in peers if peer.endswith("clarabel")
        }
        rows = [
            [name, peer, part[peer].count(), _geometric_mean(part[peer])]
            for name, part in subsets.items()
            for peer in peers
        ]
        frame = pd.DataFrame(rows, columns=["problems", "peer", "both verified", "ratio"]).dropna()
    return Table(
        f"Time of {DEFAULT_METHOD} over that of each peer: geometric mean over the problems that both solved.", frame
    )


def problems(study: Study) -> Table:
    names = ["problem", "n", *study.axes, "series", "status", "iterations", "residual", "seconds", "objective"]
    frame = study.results[[name for name in names if name in study.results]].rename(columns={"series": "solver"})
    return Table("Every trial.", frame)


def failures(study: Study) -> Table | None:
    if (rows := study.results[~study.results["status"].isin(ANSWERS)]).empty:
        return None
    groups = rows.groupby(["series", "family", "status", "message"], sort=False, dropna=False)["problem"]
    frame = groups.agg(
        trials="size", problems=lambda names: ", ".join(names.unique()[:5]) + ", ..." * (names.nunique() > 5)
    )
    return Table(
        "Trials that ended without an answer, by cause.",
        frame.reset_index().rename(columns={"series": "solver", "message": "cause"}),
    )
