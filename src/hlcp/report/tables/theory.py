"""Tables on the paper: counts against the bound, the audit, the range of theta, its example and its misprints."""

import json
import math

import numpy as np
import pandas as pd

from hlcp.methods import theory
from hlcp.methods.catalogue import DIRECTIONS
from hlcp.report.study import Study, counts_differ, with_both_counts, with_values
from hlcp.report.tables.table import Table
from hlcp.result import ANSWERS, Verdict, closeness

LARGEST_COUNT = 2.0**53  # beyond it a float holds no exact count, so a claimed bound says nothing
OF_A_CLAIM = (Verdict.HOLDS, Verdict.VIOLATED, Verdict.NOT_MET)
KINDS = {"stated bound": "off by one", "kappa needed": "hypothesis"}  # of the checks that refute nothing
REGIMES = ("proved", "works within tau", "works outside tau", "breaks")
PROVED, WITHIN_TAU, OUTSIDE_TAU, BREAKS = range(len(REGIMES))
PUBLISHED = {"x": [0.4169, 0, 0, 0, 4.4476, 0], "s": [0, 0.4233, 0.1910, 0.4711, 0, 0.4691]}
PUBLISHED_ITERATIONS = 90


def with_limit(rows: pd.DataFrame) -> pd.DataFrame:
    """Add `limit`: the proven bound, or else the one that came with the direction."""
    limit = rows["bound"].astype(float)
    if "supplied_bound" in rows:
        supplied = rows["supplied_bound"].astype(float)
        limit = limit.fillna(supplied.where(supplied.between(0, LARGEST_COUNT)))
    return rows.assign(limit=limit)


def has_papers_theta(rows: pd.DataFrame) -> bool:
    """Whether all these runs have the bound `2 sqrt(n) ln(n mu0/eps)`, for the order n that was run."""
    if "theta" not in rows or rows["bound"].isna().any():
        return False
    return bool(np.allclose(2 * rows["theta"].astype(float) * np.sqrt(orders(rows)), 1))


def orders(rows: pd.DataFrame) -> pd.Series:
    """The order of the problem that each run worked on, which an embedding or a box makes larger than n."""
    embedded = (rows["n"] + (rows["start"] == "none")).astype(float)
    return rows["run_order"].astype(float).fillna(embedded) if "run_order" in rows else embedded


def _without_constants(frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Drop the empty columns, and those of the named ones that have a single value."""
    frame = frame.dropna(axis="columns", how="all")
    return frame.drop(columns=[name for name in columns if name in frame and frame[name].nunique() == 1])


def iterations(study: Study) -> Table | None:
    """Each method's count beside its bound, by family and n."""
    if study.audited.empty:
        return None
    rows = with_limit(study.audited)
    rows = rows.assign(ratio=rows["iterations"].astype(float) / rows["limit"], unsolved=~rows["status"].isin(ANSWERS))
    columns = {"iterations": "iterations", "bound": "limit", "ratio": "ratio", "worst sigma": "worst_sigma"}
    differ = counts_differ(rows)
    if differ:
        rows = with_both_counts(rows)
        columns = {"iterations": "iterations", "factorisations": "factorisations"} | columns
    groups = rows.groupby(["family", "series", "n", *study.axes], sort=False, dropna=False)
    worst = {name: (source, "max") for name, source in (columns | {"agreement": "distance"}).items()}
    frame = groups.agg(**worst, unsolved=("unsolved", "sum")).reset_index().rename(columns={"series": "method"})
    frame["bound"] = np.ceil(frame["bound"]).astype("Int64")
    if not frame["unsolved"].any():
        frame = frame.drop(columns="unsolved")
    caption = "Factorisations against the bound; each figure is the worst over the seeds."
    if differ:
        caption += " An iteration may take several factorisations."
    if frame["agreement"].notna().any():
        caption += " Agreement is the largest relative distance from x to a verified answer of a reference."
    return Table(caption, _without_constants(frame.round({"ratio": 3, "worst sigma": 3}), "method"))


def exponent(study: Study) -> Table | None:
    """How fast the count grows with n: the slope of a line through it on logarithmic axes."""
    if not study.has("log_factor"):
        return None
    solved = study.audited.query("status == 'solved' and iterations > 0 and log_factor > 0")
    fits = []
    for key, rows in solved.groupby(["family", "series", *study.axes], sort=False, dropna=False):
        if rows["n"].nunique() > 1:
            y = np.log(rows["iterations"].astype(float) / rows["log_factor"])
            slope, intercept = np.polyfit(np.log(rows["n"].astype(float)), y, 1)
            fits.append([*key, round(slope, 3) + 0.0, round(np.exp(intercept), 3)])
    frame = pd.DataFrame(fits, columns=["family", "method", *study.axes, "exponent", "c"])
    count = "factorisations" if counts_differ(solved) else "iterations"
    caption = f"Least-squares fit of {count} / ln(n mu0/eps) = c n^exponent."
    caption += " The bound has c = 2 and exponent 0.5." if has_papers_theta(solved) else ""
    return Table(caption, _without_constants(frame, "method")) if fits else None


def closest(checks: pd.DataFrame) -> pd.Series:
    """Of these rows of the audit, the one that came closest to breaking its claim."""
    limits = checks["limit"] + checks["allowance"]
    return checks.iloc[int(np.argmax(list(map(closeness, checks["observed"].tolist(), limits.tolist()))))]


def audit(study: Study) -> Table | None:
    """For each method and claim, the runs by verdict and the step that came closest to breaking it."""
    if study.audit.empty:
        return None
    checks = study.audit.merge(study.results[["trial", "series"]], on="trial")
    rows = []
    for (series, claim), group in checks.groupby(["series", "claim"], sort=False):
        tested = group[group["verdict"] != Verdict.NOT_MET]
        worst = closest(tested if len(tested) else group)
        counts = [int((group["verdict"] == verdict).sum()) for verdict in OF_A_CLAIM]
        kind = "claimed" if worst["binding"] else KINDS.get(claim, "observed")
        rows.append([series, claim, kind, *counts, worst["observed"], worst["limit"], worst["allowance"]])
    columns = ["method", "claim", "kind", *map(str, OF_A_CLAIM), "observed", "limit", "allowance"]
    caption = "Runs by verdict on each claim 'observed <= limit', and the closest step with its rounding allowance."
    return Table(caption, _without_constants(pd.DataFrame(rows, columns=columns), "method"))


def regimes(study: Study) -> pd.DataFrame:
    """For each case, n and theta, the worst of REGIMES over the seeds, as an index; and the most that is proved."""
    rows = study.audited[study.audited["theta"].notna()]
    rows = rows.assign(**{name: np.nan for name in ("tau", "direction", "update") if name not in rows})
    within = np.where(rows["worst_sigma"] > rows["tau"], OUTSIDE_TAU, WITHIN_TAU)
    regime = np.select([~rows["status"].isin(ANSWERS), rows["bound"].notna()], [BREAKS, PROVED], within)
    others = ["solver", "direction", "start", *(axis for axis in study.axes if not axis.startswith("theta"))]
    case = with_values(rows["family"], rows, [name for name in others if rows[name].nunique() > 1])
    runs = zip(orders(rows), rows["tau"], rows["direction"], rows["update"].fillna("after"), strict=True)
    limits = [
        (theory.largest_theta(n, tau) if update == "after" else np.nan, theory.sharp_theta(n, tau, update))
        if name in DIRECTIONS and DIRECTIONS[name].is_papers and tau < 1
        else (np.nan, np.nan)
        for n, tau, name, update in runs
    ]
    rows = rows.assign(family=case, regime=regime, by_20=[a for a, _ in limits], limit=[b for _, b in limits])
    return rows.groupby(["family", "n", "theta"], sort=False)[["regime", "by_20", "limit"]].max().reset_index()


def theta(study: Study) -> Table | None:
    """For each n, the largest theta that is proved, that stays within tau, and that works."""
    if not study.has("audit", "theta", "worst_sigma"):
        return None
    rows = []
    for (family, n), group in regimes(study).sort_values("theta", kind="stable").groupby(["family", "n"], sort=False):
        so_far = group["regime"].cummax()
        broken = group.loc[group["regime"] == BREAKS, "theta"].min()
        reach = [group.loc[so_far <= regime, "theta"].max() for regime in (WITHIN_TAU, OUTSIDE_TAU)]
        proved = [round(value, 3) for value in (theory.paper_theta(n), group["by_20"].min(), group["limit"].min())]
        rows.append([family, n, *proved, *reach, broken])
    columns = ["paper's theta", "(20) allows", "proved up to", "within tau up to", "works up to", "breaks at"]
    caption = "The largest theta that (20) and its closed form allow, and how far the values tried go on every seed."
    return Table(caption, pd.DataFrame(rows, columns=["family", "n", *columns]))


def _family(study: Study, name: str) -> pd.DataFrame:
    """The family's runs of the paper's method from the given start, which are all that these tables speak of."""
    rows = study.audited
    if rows.empty:
        return rows
    rows = rows[(rows["family"] == name) & (rows["solver"] == "full-newton") & (rows["start"] == "given")]
    return rows if "version" in rows else rows.assign(version="printed")


def example(study: Study) -> Table | None:
    """The solution that Section 6 prints, beside the computed ones."""
    runs = _family(study, "paper_example")
    if runs.empty:
        return None
    rows = [["published", PUBLISHED_ITERATIONS, f"{name}*", *values] for name, values in PUBLISHED.items()]
    for run in runs.itertuples():
        rows += [[run.version, run.iterations, f"{name}*", *json.loads(getattr(run, name))] for name in PUBLISHED]
    columns = ["source", "iterations", "vector", *"123456"]
    frame = pd.DataFrame([[*row[:3], *(f"{value:.4f}" for value in row[3:])] for row in rows], columns=columns)
    return Table("The example of Section 6: as published, and as computed with M as printed and as repaired.", frame)


def findings(study: Study) -> Table | None:
    """The measurement behind each finding, under its number in docs/theory/paper.md."""
    rows: list[tuple[int, str, str, str]] = []
    for run in _family(study, "misprint").itertuples():
        rows.append((1, "(22)", "as printed: iterations; largest sigma", f"{run.iterations}; {run.worst_sigma:.2f}"))
    for run in _family(study, "paper_example").itertuples():
        sigma = study.traces.loc[study.traces["trial"] == run.trial, "sigma"]
        what = f"M {run.version}: least eigenvalue; iterations"
        rows.append((2, "Section 6", what, f"{run.least_eigenvalue:+.3g}; {run.iterations}"))
        if run.version == "printed" and len(sigma) > 1:
            rows.append((1, "(22)", "as (9) implies: iterations", f"{run.iterations}"))
            rows.append((3, "Section 6", "hypotheses not met", run.unmet))
            what = "sigma at iteration 2; the bound if it applied"
            rows.append((3, "Section 6", what, f"{sigma.iloc[1]:.2f}; {run.stated_bound}"))
    runs = _family(study, "infeasible_start")
    if len(runs):
        lost = (runs["status"] == "lost_positivity").sum()
        rows.append((4, "Section 6", "random problems that lose positivity from e", f"{lost} of {len(runs)}"))
    for run in _family(study, "loose_eps").itertuples():
        what = f"n = {run.n}, eps = {run.eps:g}: iterations; stated bound; corrected"
        rows.append((5, "Lemma 5.5", what, f"{run.iterations}; {run.stated_bound}; {run.bound}"))
    for run in _family(study, "small_n").itertuples():
        left = theory.after_update(run.tau, run.theta, run.n)
        largest = theory.largest_theta(run.n, run.tau)
        what = f"n = {run.n}: left side of (20); largest valid theta sqrt n; audit"
        rows.append((6, "(21)", what, f"{left:.3f}; {largest * math.sqrt(run.n):.3f}; {run.audit}"))
    frame = pd.DataFrame(sorted(rows, key=lambda row: row[0]), columns=["finding", "place", "quantity", "measured"])
    return Table("Where the printed text is wrong or silent, measured by running it.", frame) if rows else None
