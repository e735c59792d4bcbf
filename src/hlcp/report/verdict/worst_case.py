"""What the worst case over all problems, and the brief search for a counterexample to a plug-in, add to a verdict."""

import json
import shlex
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from hlcp.harness.verification import adversary
from hlcp.harness.verification.worst_case import file_of
from hlcp.report.study import Study
from hlcp.report.verdict.finding import Finding, Standing
from hlcp.result import Verdict
from hlcp.worstcase.result import INVARIANT

SAME_PARAMETER = 1e-6  # relative: the stored theta and tau are rounded to nine digits


@dataclass(frozen=True, eq=False)
class DirectionAtOrder:
    """One direction at one order, with the rows of the runs that asked about it."""

    name: str
    details: dict[str, Any]
    rows: pd.DataFrame

    @property
    def title(self) -> str:
        """Its name, with whatever else sets the question apart from the usual one."""
        kappa = self.details["kappa"]
        notes = [f"kappa = {kappa:g}"] if kappa > 0 else []
        if self.details["update"] == "before":
            notes.append("mu cut first")
        return f"{self.name} ({', '.join(notes)})" if notes else self.name


def cases(study: Study, rows: pd.DataFrame | None = None) -> list[DirectionAtOrder]:
    """Those of the study, or of these rows of it."""
    if not study.has("direction", "worst_details"):
        return []
    groups = (study.results if rows is None else rows).groupby(["direction", "worst_details"], sort=False)
    found = [DirectionAtOrder(str(name), json.loads(str(text)), rows) for (name, text), rows in groups]
    titles = list(dict.fromkeys(case.title for case in found))
    return sorted(found, key=lambda case: (titles.index(case.title), case.details["n"]))


ClaimResults: TypeAlias = list[tuple[DirectionAtOrder, dict[str, Any]]]  # on one claim, at each order


def _by_claim(found: list[DirectionAtOrder]) -> dict[tuple[str, str, str], ClaimResults]:
    """By verdict, title and claim."""
    groups: dict[tuple[str, str, str], ClaimResults] = {}
    for case in found:
        for claim in case.details["claims"]:
            groups.setdefault((claim["verdict"], case.title, claim["claim"]), []).append((case, claim))
    return groups


def refutations(study: Study) -> Iterator[str]:
    """Sentences on each claim that is refuted. Its smallest counterexample is the easiest to study."""
    for (verdict, title, name), same in _by_claim(cases(study)).items():
        case, claim = same[0]
        if verdict == Verdict.VIOLATED:
            yield f"REFUTED over all problems: {name} for {title} at {_orders(each.details for each, _ in same)}."
            yield from _example(claim, file_of(case.name, case.details, claim), case.rows.iloc[0])


def _example(found: dict[str, Any], file: str, row: pd.Series) -> Iterator[str]:
    """What a counterexample shows, where this row's run saved it, and how to replay it."""
    folder = f"the folder of {row['job']}" if "job" in row else "the run folder"
    replay = f" Replay it: hlcp solve FOLDER/{shlex.quote(file)} {found['flags']}" if found.get("flags") else ""
    yield f"For example, {found['reason']}"
    yield f"It is saved as {file} in {folder}.{replay}"


def worst_case_findings(study: Study, rows: pd.DataFrame) -> Iterator[Finding]:
    """What the upper bound and its search say of the method that has these rows."""
    for (verdict, title, claim), same in _by_claim(cases(study, rows)).items():
        subject = f"the full step of {title} at {_orders(each.details for each, _ in same)}"
        if verdict == Verdict.VIOLATED:
            yield Finding(Standing.REFUTED, f"{claim} fails on some problem, for {subject}.")
        elif claim == INVARIANT and verdict == Verdict.HOLDS:
            text = f"with the stated theta and tau, {subject} keeps {INVARIANT} on every problem (not a proof)."
            yield _for_the_runs(Finding(Standing.BOUNDED, text, on_invariant=True), same)
        elif verdict == Verdict.HOLDS:
            yield Finding(Standing.BOUNDED, f"{claim}, for {subject}{_range(same)} (not a proof).", on_invariant=False)
        elif claim == INVARIANT:
            text = f"the worst case of {subject}: {same[-1][1]['reason']}"
            yield Finding(Standing.UNDECIDED, text, on_invariant=True)
        else:
            yield Finding(Standing.UNDECIDED, f"{claim} over all problems, for {subject}.")


def _for_the_runs(finding: Finding, same: ClaimResults) -> Finding:
    """The bound is for the stated parameters. Say so of the runs that were given others."""
    others = total = 0
    for case, _ in same:
        used = case.rows.reindex(columns=["theta", "tau", "update"])
        stated = used["update"].isna() | used["update"].isin([case.details["update"]])
        for name in ("theta", "tau"):
            stated &= used[name].isna() | np.isclose(
                used[name].astype(float), case.details[name], rtol=SAME_PARAMETER, atol=0
            )
        others += int((~stated).sum())
        total += len(used)
    if not others:
        return finding
    text = f"{finding.text} That says nothing of the {others} runs with another theta, tau or update."
    return replace(finding, text=text, on_invariant=others < total)


def _range(same: ClaimResults) -> str:
    """Where a lemma was tried. A run folder of an earlier release does not say."""
    claims = [claim for _, claim in same]
    if not all("sigma_range" in claim for claim in claims):
        return ""
    low, high = claims[0]["mu_range"]
    return f", with sigma up to {min(claim['sigma_range'][1] for claim in claims):.4g} and mu from {low:g} to {high:g}"


def _orders(details: Iterable[dict[str, Any]]) -> str:
    return "n = " + ", ".join(dict.fromkeys(str(each["n"]) for each in details))


def was_searched(rows: pd.DataFrame) -> bool:
    return adversary.COLUMN in rows and bool(rows[adversary.COLUMN].notna().any())


def _searches(rows: pd.DataFrame, verdict: Verdict) -> list[dict[str, Any]]:
    """Those of one method with this verdict, from the smallest order, each with the first `row` that made it."""
    if not was_searched(rows):
        return []
    first_rows = rows[rows[adversary.COLUMN].notna()].drop_duplicates(adversary.COLUMN)
    searches = [json.loads(row[adversary.COLUMN]) | {"row": row} for _, row in first_rows.iterrows()]
    return sorted((search for search in searches if search["verdict"] == verdict), key=lambda search: search["n"])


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
            yield from _example(first, adversary.file_of(str(first["row"]["algorithm"]), first), first["row"])
