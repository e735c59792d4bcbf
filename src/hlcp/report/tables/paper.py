"""The paper's example, and the places where its text is wrong or silent. docs/theory/paper.md explains each."""

import json
import math

import pandas as pd

from hlcp.methods import theory
from hlcp.report.study import Study
from hlcp.report.tables.table import Table

PUBLISHED = {"x": [0.4169, 0, 0, 0, 4.4476, 0], "s": [0, 0.4233, 0.1910, 0.4711, 0, 0.4691]}
PUBLISHED_ITERATIONS = 90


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
