"""What the brief search for a counterexample to a plug-in adds to a study's verdict."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from hlcp.harness.verification.adversary import COLUMN, file_of
from hlcp.report.study import Study
from hlcp.report.verdict.finding import Finding, Standing
from hlcp.report.verdict.worst_case import example
from hlcp.result import Verdict


def was_searched(rows: pd.DataFrame) -> bool:
    return COLUMN in rows and bool(rows[COLUMN].notna().any())


def _searches(rows: pd.DataFrame, verdict: Verdict) -> list[dict[str, Any]]:
    """Those of one method with this verdict, from the smallest order, each with the first `row` that made it."""
    if not was_searched(rows):
        return []
    first_rows = rows[rows[COLUMN].notna()].drop_duplicates(COLUMN)
    searches = [json.loads(row[COLUMN]) | {"row": row} for _, row in first_rows.iterrows()]
    return sorted((search for search in searches if search["verdict"] == verdict), key=lambda search: search["n"])


def _orders(searches: list[dict[str, Any]]) -> str:
    return "n = " + ", ".join(dict.fromkeys(str(search["n"]) for search in searches))


def _claims(searches: list[dict[str, Any]]) -> str:
    """Those that were refuted. A run folder of an earlier release names only the first."""
    each = (search.get("verdicts", {search["claim"]: Verdict.VIOLATED}) for search in searches)
    return ", ".join({name: None for verdicts in each for name in verdicts if verdicts[name] == Verdict.VIOLATED})


def adversary_findings(study: Study, rows: pd.DataFrame) -> Iterator[Finding]:
    """A search that finds nothing is no evidence of the kind that a bound is, so it leaves the heading as it was."""
    refuted = _searches(rows, Verdict.VIOLATED)
    if refuted:
        text = f"{_claims(refuted)} fails with the stated parameters, on a problem that a brief search found"
        yield Finding(Standing.REFUTED, f"{text} at {_orders(refuted)}.")
    undecided = _searches(rows, Verdict.UNDECIDED)
    if undecided:
        text = f"a brief search at {_orders(undecided)} found no counterexample with the stated parameters"
        yield Finding(Standing.UNDECIDED, f"{text}; hlcp.worst_case searches for longer.")
        yield Finding(Standing.NOTE, f"in that search, {undecided[-1]['reason']}")


def adversary_refutations(study: Study) -> Iterator[str]:
    """Sentences on each plug-in that is refuted. Its smallest counterexample is the easiest to study."""
    for series, rows in study.results.groupby("series", sort=False):
        refuted = _searches(rows, Verdict.VIOLATED)
        if refuted:
            first = refuted[0]
            yield f"REFUTED by a search over problems: {_claims(refuted)} for {series} at {_orders(refuted)}."
            yield from example(first, file_of(str(first["row"]["algorithm"]), first), first["row"])
