"""What `hlcp.prove` adds to a study's verdict."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from hlcp.harness.verification.proofs import file_of
from hlcp.report.study import Study
from hlcp.report.verdict.finding import Finding, Standing
from hlcp.worstcase.proof.prove import ProofVerdict
from hlcp.worstcase.result import INVARIANT


def proofs_in(rows: pd.DataFrame) -> list[tuple[dict[str, Any], pd.DataFrame]]:
    """The details of each proof, with the rows that asked for it."""
    if "proof_details" not in rows:
        return []
    return [(json.loads(str(text)), same) for text, same in rows.groupby("proof_details", sort=False)]


def proof_findings(study: Study, rows: pd.DataFrame) -> Iterator[Finding]:
    """On the stated theta and tau of the method that has these rows."""
    covered: dict[tuple[Standing, str], int] = {}
    for details, same in proofs_in(rows):
        if "verdict" in details:
            key = _finding(details)
            covered[key] = covered.get(key, 0) + _count_covered(details, same)
    for (standing, text), count in covered.items():
        if standing is Standing.PROVED and count < len(rows):
            text += f" That covers the parameters of {count} of its {len(rows)} runs."
        yield Finding(standing, text, on_invariant=standing is Standing.PROVED and count > 0)


def proof_refutations(study: Study) -> list[str]:
    sentences = (
        f"REFUTED over all problems: {INVARIANT} for {details['name']}. For example, {details['reason']}"
        for details, _ in proofs_in(study.results)
        if details.get("verdict") == ProofVerdict.VIOLATED
    )
    return list(dict.fromkeys(sentences))[:1]


def _finding(details: dict[str, Any]) -> tuple[Standing, str]:
    problems = f"P*({details['kappa']:g})" if details["kappa"] else "monotone"
    where = f"{problems} problem of order n >= {details['n_from']}"
    if details["verdict"] == ProofVerdict.PROVED:
        text = f"with the stated tau, and the stated theta or less, {INVARIANT} on every {where}"
        return Standing.PROVED, f"{text} ({file_of(details['name'], details)})."
    if details["verdict"] == ProofVerdict.VIOLATED:
        return Standing.REFUTED, f"{INVARIANT} fails on some {where}; hlcp.prove returns the counterexample."
    return Standing.UNDECIDED, f"a proof for every {where}: {details['reason']}"


def _count_covered(details: dict[str, Any], rows: pd.DataFrame) -> int:
    used = rows.reindex(columns=["theta", "tau", "update"])
    covered = used["theta"].astype(float) <= details["theta"] * (1 + 1e-12)
    covered &= np.isclose(used["tau"].astype(float), details["tau"], rtol=1e-12, atol=0)
    covered &= used["update"].isna() | used["update"].isin([details["update"]])
    return int(covered.sum())
