"""Tables on what holds over all problems: the worst case at each n, and what is proved for every n."""

import math
from typing import Any

import pandas as pd

from hlcp.harness.verification.proofs import LIMITS
from hlcp.report.study import Study
from hlcp.report.tables.table import Table
from hlcp.report.verdict.proofs import proofs_in
from hlcp.report.verdict.worst_case import SAME_PARAMETER, DirectionAtOrder, cases
from hlcp.worstcase.result import INVARIANT

NUMERICAL = "The upper bounds are numerical, not proofs."
PRESET = "-proved"  # ends the name of a method with its largest proved theta


def _table(caption: str, rows: list[dict[str, Any]]) -> Table | None:
    return Table(caption, pd.DataFrame(rows).dropna(axis="columns", how="all")) if rows else None


def _invariant(case: DirectionAtOrder) -> dict[str, Any] | None:
    """The case's result on positivity and proximity, if its direction claims them."""
    return next((claim for claim in case.details["claims"] if claim["claim"] == INVARIANT), None)


def _observed(study: Study, case: DirectionAtOrder) -> float:
    """Only plain full steps, from within tau and with the stated parameters, can be set beside the worst case."""
    rows = case.rows.reindex(columns=["trial", "algorithm", "unmet", "theta", "update"])
    stated = case.details
    alike = rows["algorithm"].eq("full-newton") & rows["unmet"].fillna("").eq("") & rows["update"].eq(stated["update"])
    alike &= (rows["theta"] / stated["theta"] - 1).abs() < SAME_PARAMETER
    trace = study.traces[study.traces["trial"].isin(rows.loc[alike, "trial"])].reindex(columns=["sigma", "aim_sigma"])
    return trace.loc[trace["aim_sigma"].notna() & (trace["sigma"].shift() <= stated["tau"]), "sigma"].max()


def worst_case(study: Study) -> Table | None:
    """The largest proximity after an iteration: in the runs, in the worst problem found, and at most."""
    rows = []
    for case in cases(study):
        claim = _invariant(case)
        if claim:
            row = {"direction": case.title} | {name: case.details[name] for name in ("n", "theta", "tau")}
            row |= {"observed": _observed(study, case), "worst found": claim["value"], "upper bound": claim["bound"]}
            rows.append(row | {"verdict": claim["verdict"]})
    caption = "The largest proximity after an iteration of full-newton as stated: in the runs, and on any problem."
    return _table(f"{caption} {NUMERICAL}", rows)


def worst_lemmas(study: Study) -> Table | None:
    """The verdict on each one-step lemma at each n, with the range in which it was tried."""
    verdicts: dict[tuple[str, str], dict[str, Any]] = {}
    for case in cases(study):
        for claim in (claim for claim in case.details["claims"] if claim["claim"] != INVARIANT):
            row = verdicts.setdefault((case.title, claim["claim"]), {"direction": case.title, "lemma": claim["claim"]})
            row[f"n = {case.details['n']}"] = claim["verdict"]
            if "sigma_range" in claim:
                low, high = claim["mu_range"]
                row["sigma up to"] = min(row.get("sigma up to", math.inf), claim["sigma_range"][1])
                row["mu"] = f"{low:g} to {high:g}"
            cause = claim.get("reason", "").partition(", because ")[2]
            if cause and claim["verdict"] == "undecided":
                row["undecided because"] = cause.rstrip(".")
    orders = sorted({case.details["n"] for case in cases(study)})
    columns = ["direction", "lemma", *(f"n = {n}" for n in orders), "sigma up to", "mu", "undecided because"]
    rows = [dict.fromkeys(columns) | row for row in verdicts.values()]
    return _table(f"Lemmas on one step, over all problems. {NUMERICAL}", rows)


def safe_theta(study: Study) -> Table | None:
    """Each direction's stated theta beside the largest safe one, all times sqrt(n)."""
    rows = []
    for case in (case for case in cases(study) if "survey" in case.details):
        details = case.details
        root = math.sqrt(case.details["n"])
        survey = details["survey"]
        claim = _invariant(case)
        tau, theta = survey["best"]
        rows.append(
            {"direction": case.title, "n": details["n"], "tau": details["tau"], "stated": details["theta"] * root}
            | {"largest safe": _down(survey["largest"] * root), "ratio": round(survey["largest"] / details["theta"], 2)}
            | {"best tau": tau, "largest there": _down(theta * root)}
            | {"verdict": claim["verdict"] if claim else "claims nothing"}
        )
    caption = "theta sqrt n as stated, against the largest that keeps the invariant on every problem"
    return _table(f"{caption}: at the stated tau, and at the best. {NUMERICAL}", rows)


def _down(value: float) -> float:
    """To four digits, on the safe side."""
    if not value > 0:
        return value
    unit = 10.0 ** (math.floor(math.log10(value)) - 3)
    return float(f"{math.floor(value / unit) * unit:.4g}")


def proved_theta(study: Study) -> Table | None:
    rows = {}
    for details, _ in proofs_in(study.results):
        for limit in details.get(LIMITS, []):
            limit = {"kappa": details["kappa"], "tau": details["tau"]} | limit
            rows[details["name"], limit["kappa"], limit["n_from"]] = {
                "method": details["name"],
                "kappa": limit["kappa"] if limit["kappa"] == "all" else f"{limit['kappa']:g}",
                "tau": limit["tau"],
                "theta": "a/n" if details.get("start") == "infeasible" else "a/sqrt n",
                "from n": limit["n_from"],
                "stated": round(limit["stated"], 3) if "stated" in limit else None,
                "largest proved": limit.get("proved"),
                "smallest refuted": limit.get("refuted"),
                "refuted at n": limit.get("refuted_at"),
                "not proved because": limit.get("reason"),
            }
    if not rows:
        return None
    frame = pd.DataFrame(rows.values()).astype({"refuted at n": "Int64"}).dropna(axis="columns", how="all")
    caption = (
        "The constant a in theta: as stated (at the first n), the largest that is proved for every n from there on, "
        "and the smallest that a counterexample refutes. For all kappa, a is given at 0, and theta falls as tau does."
    )
    return Table(caption, frame)


def proved_counts(study: Study) -> Table | None:
    """Each method that has a preset, beside it."""
    solved = study.results[(study.results["status"] == "solved") & (study.results.get("kappa", 0) == 0)]
    named = [same.assign(method=details["name"]) for details, same in proofs_in(solved)]
    if not named:
        return None
    most = pd.concat(named).groupby(["method", "family", "n"], sort=False)[["iterations", "bound"]].max()
    rows = []
    for (method, family, n), stated in most.iterrows():
        if (f"{method}{PRESET}", family, n) in most.index:
            proved = most.loc[f"{method}{PRESET}", family, n]
            row = {"method": method, "family": family, "n": n}
            row |= {"stated": stated["iterations"], "proved": proved["iterations"]}
            row |= {"stated bound": stated["bound"], "proved bound": proved["bound"]}
            rows.append(row | {"ratio": round(stated["iterations"] / max(proved["iterations"], 1), 1)})
    if not rows:
        return None
    frame = pd.DataFrame(rows)
    first = {method: i for i, method in enumerate(frame["method"].unique())}
    frame = frame.sort_values("method", key=lambda names: names.map(first), kind="stable", ignore_index=True)
    caption = f"Factorisations with the stated theta, and with the largest proved one (the preset NAME{PRESET})."
    return Table(caption, frame)
