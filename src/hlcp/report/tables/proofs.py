"""Tables on what is proved for every n."""

import pandas as pd

from hlcp.harness.verification.proofs import LIMITS
from hlcp.report.study import Study
from hlcp.report.tables.table import Table
from hlcp.report.verdict.proofs import proofs_in

PRESET = "-proved"  # ends the name of a method with its largest proved theta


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
