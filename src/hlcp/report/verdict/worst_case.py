"""What the worst case over all problems adds to a study's verdict."""

import json
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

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
            yield f"REFUTED over all problems: {name} for {title} at {_orders(same)}."
            yield from example(claim, file_of(case.name, case.details, claim), case.rows.iloc[0])


def example(found: dict[str, Any], file: str, row: pd.Series) -> Iterator[str]:
    """What a counterexample shows, where this row's run saved it, and how to replay it."""
    folder = f"the folder of {row['job']}" if "job" in row else "the run folder"
    replay = f" Replay it: hlcp solve FOLDER/{shlex.quote(file)} {found['flags']}" if found.get("flags") else ""
    yield f"For example, {found['reason']}"
    yield f"It is saved as {file} in {folder}.{replay}"


def worst_case_findings(study: Study, rows: pd.DataFrame) -> Iterator[Finding]:
    """What the upper bound and its search say of the method that has these rows."""
    for (verdict, title, claim), same in _by_claim(cases(study, rows)).items():
        subject = f"the full step of {title} at {_orders(same)}"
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


def _orders(same: ClaimResults) -> str:
    return "n = " + ", ".join(map(str, dict.fromkeys(case.details["n"] for case, _ in same)))
