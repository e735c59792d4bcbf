"""Tables on the worst case over all problems."""

import math
from typing import Any

import pandas as pd

from hlcp.report.study import Study
from hlcp.report.tables.table import Table
from hlcp.report.verdict.worst_case import SAME_PARAMETER, DirectionAtOrder, cases
from hlcp.worstcase.result import INVARIANT

NUMERICAL = "The upper bounds are numerical, not proofs."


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
