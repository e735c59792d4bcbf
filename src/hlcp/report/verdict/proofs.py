"""What `hlcp.prove` adds to a study's verdict."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from hlcp.harness.verification.proofs import file_of
from hlcp.report.study import Study
from hlcp.report.verdict.finding import Finding, Standing
from hlcp.result import Verdict
from hlcp.worstcase.result import INVARIANT


def proofs_in(rows: pd.DataFrame) -> list[tuple[dict[str, Any], pd.DataFrame]]:
    """The details of each proof, with the rows that asked for it."""
    if "proof_details" not in rows:
        return []
    return [(json.loads(str(text)), same) for text, same in rows.groupby("proof_details", sort=False)]


def proof_findings(study: Study, rows: pd.DataFrame) -> Iterator[Finding]:
    """On the method that has these rows. Of proofs that differ only in their first order, the widest stands for all."""
    widest: dict[tuple[Any, ...], dict[str, Any]] = {}
    covered: Counter[tuple[Any, ...]] = Counter()
    for details, same in proofs_in(rows):
        if "verdict" in details:
            key = details["name"], details["kappa"], details["verdict"], details.get("reason"), details.get("given")
            widest[key] = min(widest.get(key, details), details, key=lambda each: each["n_from"])
            covered[key] += _count_covered(details, same)
    for key, details in widest.items():
        standing, text = _finding(details)
        if standing is Standing.PROVED and covered[key] < len(rows):
            text += f" That covers the parameters of {covered[key]} of its {len(rows)} runs."
        yield Finding(standing, text, on_invariant=standing is Standing.PROVED and covered[key] > 0)


def proof_refutations(study: Study) -> list[str]:
    sentences = (
        f"REFUTED over all problems: {INVARIANT} for {details['name']}. For example, {details['reason']}"
        for details, _ in proofs_in(study.results)
        if details.get("verdict") == Verdict.VIOLATED
    )
    return list(dict.fromkeys(sentences))[:1]


def _finding(details: dict[str, Any]) -> tuple[Standing, str]:
    kappa = details["kappa"]
    problems = "P*(kappa)" if kappa == "all" else f"P*({kappa:g})" if kappa else "monotone"
    where = f"{problems} problem of order n >= {details['n_from']}" + ", for every kappa" * (kappa == "all")
    where += " with a solution within zeta" * (details.get("start") == "infeasible")
    whose = "given" if details.get("given") else "stated"
    if details["verdict"] == Verdict.PROVED:
        text = f"with the {whose} tau, and the {whose} theta or less, {INVARIANT} on every {where}"
        return Standing.PROVED, f"{text} ({file_of(details['name'], details)})."
    if details["verdict"] == Verdict.VIOLATED:
        return Standing.REFUTED, f"{INVARIANT} fails on some {where}; hlcp.prove returns the counterexample."
    return Standing.UNDECIDED, f"a proof for every {where}: {details['reason']}"


def _count_covered(details: dict[str, Any], rows: pd.DataFrame) -> int:
    used = rows.reindex(columns=["theta", "tau", "update"])
    covered = used["theta"].astype(float) <= details["theta"] * (1 + 1e-12)
    covered &= np.isclose(used["tau"].astype(float), details["tau"], rtol=1e-12, atol=0)
    covered &= used["update"].isna() | used["update"].isin([details["update"]])
    return int(covered.sum())
