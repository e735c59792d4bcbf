"""The verdict on each audited method: what was proved, bounded numerically or only observed, and on how many runs.

Each function in SOURCES looks at one method's rows and yields findings. A new kind of evidence is one more of them.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import pandas as pd

from hlcp.harness.answer import BUILDING
from hlcp.methods.algorithms.registry import ALGORITHMS
from hlcp.methods.runner.notes import NOTE
from hlcp.report.study import Study
from hlcp.report.verdict.finding import FAILURES, Finding, Standing
from hlcp.report.verdict.proofs import proof_findings
from hlcp.report.verdict.worst_case import adversary_findings, was_searched, worst_case_findings
from hlcp.result import ANSWERS, LIMITS, Verdict

INVARIANTS = ("positive step", "sigma <= tau")


@dataclass(frozen=True)
class MethodVerdict:
    """What is known of one audited method."""

    name: str
    runs: int
    within: int  # the runs that met the hypotheses, broke no claim and ended with an answer
    broke_down_outside: int  # those that did not meet them, and broke down
    findings: list[Finding]  # in the order of Standing

    @property
    def failed(self) -> bool:
        return any(finding.standing in FAILURES for finding in self.findings)

    @property
    def heading(self) -> str:
        heading = f"{self.name}, {_runs(self.runs)}: {self._summary}"
        if self.broke_down_outside:
            heading += f"; {self.broke_down_outside} broke down outside the hypotheses"
        return heading

    @property
    def _summary(self) -> str:
        """The worst failure; else each kind of evidence that there is for its theorem."""
        standings = [finding.standing for finding in self.findings]
        if self.failed:
            return standings[0].lower()
        if Standing.OBSERVED not in standings:
            return "not tested by these runs"
        beyond_the_runs = dict.fromkeys(finding.standing.lower() for finding in self.findings if finding.on_invariant)
        summary = f"{', '.join(beyond_the_runs)} and observed" if beyond_the_runs else "observed only"
        return summary if self.within == self.runs else f"{summary}, in {self.within} of them"


def method_verdicts(study: Study) -> list[MethodVerdict]:
    """One for each audited method that was run, in the order of the results."""
    rows = study.results
    is_algorithm = rows["series"].isin(study.audited["series"])
    if "algorithm" in rows:  # it may have raised in every trial, and so have no audit
        is_algorithm |= rows["algorithm"].notna()
    ran = rows[is_algorithm & (rows["status"] != "not_applicable")]
    return [_verdict(study, str(name), own) for name, own in ran.groupby("series", sort=False)]


def _verdict(study: Study, name: str, rows: pd.DataFrame) -> MethodVerdict:
    findings = [finding for source in SOURCES for finding in source(study, rows)]
    decided = any(finding.on_invariant or finding.standing is Standing.REFUTED for finding in findings)
    if not (decided or was_searched(rows)):
        findings.append(Finding(Standing.UNTESTED, "the worst case of its own iteration over all problems."))
    order = list(Standing)
    findings.sort(key=lambda finding: order.index(finding.standing))
    within = int(covered(rows[rows["audit"] != Verdict.NOT_CHECKED])["status"].isin(ANSWERS).sum())
    broke_down_outside = len(broken_down(rows[rows["audit"] == Verdict.NOT_MET]))
    return MethodVerdict(name, len(rows), within, broke_down_outside, findings)


def raised(rows: pd.DataFrame) -> pd.DataFrame:
    """The trials that raised or crashed. Not a file that a reader refused: no run was begun on that."""
    located = rows["raised"].notna() if "raised" in rows else False
    in_a_run = (rows["status"] == "error") & ~rows["message"].astype(str).str.startswith(BUILDING)
    return rows[in_a_run | located | (rows["status"] == "crashed")]


def covered(rows: pd.DataFrame) -> pd.DataFrame:
    """The runs that met the hypotheses and broke no claim."""
    return rows[rows["audit"].notna() & ~rows["audit"].isin([Verdict.VIOLATED, Verdict.NOT_MET])]


def broken_down(rows: pd.DataFrame) -> pd.DataFrame:
    """The runs that ended with no answer, though no limit stopped them."""
    return rows[~rows["status"].isin([*ANSWERS, *LIMITS])]


def violated_claims(study: Study, rows: pd.DataFrame) -> str:
    """The names of the binding claims that these runs broke, as a list in words."""
    checks = _checks(study, rows)
    return ", ".join(checks.loc[checks["verdict"].eq(Verdict.VIOLATED) & checks["binding"], "claim"].unique())


def _checks(study: Study, rows: pd.DataFrame) -> pd.DataFrame:
    """The audit's rows for these trials."""
    return study.audit[study.audit["trial"].isin(rows["trial"])].astype({"binding": bool})


def _runs(count: int) -> str:
    return f"{count} run" if count == 1 else f"{count} runs"


def _failures(study: Study, rows: pd.DataFrame) -> Iterator[Finding]:
    violated = rows[rows["audit"] == Verdict.VIOLATED]
    if len(violated):
        yield Finding(Standing.VIOLATED, f"{violated_claims(study, violated)}, in {_runs(len(violated))}.")
    count = len(raised(rows))
    if count:
        yield Finding(Standing.RAISED, f"in {_runs(count)}.")
    count = len(broken_down(covered(rows)))
    if count:
        yield Finding(Standing.BROKE_DOWN, f"in {_runs(count)} within the hypotheses.")


def _is_plugin(rows: pd.DataFrame) -> bool:
    """A run folder of an earlier release has no column `plugin`, and shows it only by the names."""
    named = rows.reindex(columns=["plugin", "algorithm"])
    is_shipped = named["algorithm"].dropna().isin(list(ALGORITHMS)).all()
    return bool(named["plugin"].notna().any() or not is_shipped)


def _theorem(study: Study, rows: pd.DataFrame) -> Iterator[Finding]:
    """A run has a `bound` where a proved theorem applies. That is a proof of our methods, not of a plug-in."""
    if _is_plugin(rows):
        return
    bounded = covered(rows).dropna(subset="bound")
    checks = _checks(study, bounded)
    by_the_paper = bounded["trial"].isin(checks.loc[checks["claim"] == "corrected bound", "trial"])
    for count, how in (by_the_paper.sum(), "(20) or its closed form"), ((~by_the_paper).sum(), "a certificate"):
        if count:
            text = f"the invariant and the iteration bound, by {how}, at the parameters of {_runs(int(count))}."
            yield Finding(Standing.PROVED, text, on_invariant=True)


def _over_all_problems(study: Study, rows: pd.DataFrame) -> Iterator[Finding]:
    """The upper bound is on a direction's full step. A plug-in only says that it takes that step, or a better one."""
    for finding in worst_case_findings(study, rows):
        yield replace(finding, on_invariant=False) if _is_plugin(rows) else finding


def _observations(study: Study, rows: pd.DataFrame) -> Iterator[Finding]:
    """What the runs within the hypotheses showed, and what they left untested."""
    within = covered(rows)
    finished = within[within["status"].isin(ANSWERS)]
    checks = _checks(study, finished[finished["audit"] != Verdict.NOT_CHECKED])
    held = checks[checks["binding"] & checks["verdict"].eq(Verdict.HOLDS)]
    if len(held):
        claims = held["claim"].nunique()
        text = f"no step broke {'its claim' if claims == 1 else f'any of {claims} claims'}"
        yield Finding(Standing.OBSERVED, f"{text} in {_runs(held['trial'].nunique())} within the hypotheses.")
    elif len(finished):
        name = rows["series"].iloc[0]
        yield Finding(
            Standing.UNTESTED, f"any claim. No claim was tested for {name}, so only its answers were checked."
        )
    elif not (len(within) or rows["audit"].eq(Verdict.VIOLATED).any()):
        yield Finding(Standing.UNTESTED, "its theorem, since no run was within the hypotheses.")

    checks = _checks(study, within)
    unclaimed = checks[checks["claim"].isin(INVARIANTS) & ~checks["binding"]]
    if len(unclaimed):
        strayed = unclaimed.loc[unclaimed["verdict"] == Verdict.VIOLATED, "trial"].nunique()
        text = "it does not claim positivity and sigma <= tau, as it would by giving its own theta and tau"
        yield Finding(
            Standing.NOTE, f"{text}. It left the neighbourhood in {_runs(strayed)}." if strayed else f"{text}."
        )


def _runs_that_do_not_count(study: Study, rows: pd.DataFrame) -> Iterator[Finding]:
    outside = rows[rows["audit"] == Verdict.NOT_MET]
    if len(outside):
        reasons = "; ".join(outside["unmet"].dropna().unique()) if "unmet" in outside else ""
        text = f"the hypotheses are not met in {len(outside)} runs{f' (unmet: {reasons})' if reasons else ''}"
        text += ", so the theorem says nothing of them."
        failed = len(broken_down(outside))
        if failed:
            text += f" {failed} of those broke down."
        yield Finding(Standing.NOTE, text)
    count = int(rows["status"].isin(LIMITS).sum())
    if count:
        yield Finding(Standing.NOTE, f"a limit stopped {_runs(count)}, so at most their first steps were audited.")
    count = int(rows["dropped_runs"].sum()) if "dropped_runs" in rows else 0
    if count:
        text = f"{_runs(count)} from a smaller zeta went wrong and were dropped, as no solution was found within it."
        yield Finding(Standing.NOTE, f"{text} The column `message` says what failed.")


def _notes(study: Study, rows: pd.DataFrame) -> Iterator[Finding]:
    """What a reader could mistake: the misprinted bound, unused settings, and steps that were not the direction's."""
    checks = _checks(study, rows)
    if (checks["verdict"].eq(Verdict.VIOLATED) & checks["claim"].eq("stated bound")).any():
        text = "the bound as printed, which is off by one, is exceeded; the corrected bound is what counts."
        yield Finding(Standing.NOTE, text)
    notes = (note.strip() for message in rows["message"].dropna() for note in str(message).split(NOTE)[1:])
    for note, count in Counter(notes).items():
        yield Finding(Standing.NOTE, f"in {_runs(count)}, {note}")
    if {"direction_steps", "direction"} <= set(rows):
        arcs = rows[rows["direction_steps"].notna() & (rows["direction"] != "sqrt")]
        if len(arcs):
            text = (
                f"it took the direction's step in {int(arcs['direction_steps'].sum())} of "
                f"{int(arcs['iterations'].sum())} iterations and its own arc in the rest. "
                "The audit covers that step at every iterate, but the counts say little of the direction."
            )
            yield Finding(Standing.NOTE, text)


SOURCES: tuple[Callable[[Study, pd.DataFrame], Iterator[Finding]], ...] = (
    _failures,
    _theorem,
    proof_findings,
    _over_all_problems,
    adversary_findings,
    _observations,
    _runs_that_do_not_count,
    _notes,
)
