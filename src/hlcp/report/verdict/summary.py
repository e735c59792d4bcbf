"""What a study amounts to: the worst news first, then each method's verdict, then the count of answers."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from hlcp.harness.answer import MISSING
from hlcp.report.study import Study
from hlcp.report.verdict.methods import MethodVerdict, broken_down, covered, method_verdicts, raised, violated_claims
from hlcp.report.verdict.proofs import proof_refutations
from hlcp.report.verdict.worst_case import adversary_refutations, refutations
from hlcp.result import ANSWERS, Verdict


@dataclass(frozen=True)
class Summary:
    violated: bool  # a claim is false, a trial raised, or a run broke down within its hypotheses: the exit code is 1
    complete: bool
    overall: list[str]  # sentences on the study as a whole
    methods: list[MethodVerdict]

    @property
    def sentences(self) -> list[str]:
        """All of it, as lines for the terminal."""
        lines = list(self.overall)
        for method in self.methods:
            lines.append(f"{method.heading}.")
            lines += [f"  {finding.standing}: {finding.text}" for finding in method.findings]
        return lines


def summarise(study: Study) -> Summary:
    """The verdict that the command prints and the page shows."""
    bad_news = list(_bad_news(study))
    unfinished = list(_unfinished(study))
    overall = [*bad_news, *_answers(study.results), *unfinished]
    return Summary(bool(bad_news), not unfinished, overall, method_verdicts(study))


def _bad_news(study: Study) -> Iterator[str]:
    """A sentence for each thing that makes the exit code 1."""
    rows = study.results
    audited = study.audited
    violated = audited[audited["audit"] == Verdict.VIOLATED]
    if len(violated):
        first = _first(violated, explain=violated["status"].iloc[0] not in ANSWERS)
        yield f"VIOLATED in {len(violated)} of {len(audited)} audited runs: {violated_claims(study, violated)}. {first}"
    refuted = [*refutations(study), *adversary_refutations(study)]
    yield from refuted or proof_refutations(study)  # those come with a saved counterexample
    errors = raised(rows)
    if len(errors):
        yield f"RAISED in {len(errors)} of {len(rows)} trials. {_first(errors, explain=True)}"
    broken = broken_down(covered(rows))
    if len(broken):
        yield f"BROKE DOWN in {len(broken)} of {len(audited)} audited runs. {_first(broken, explain=True)}"


def _first(rows: pd.DataFrame, explain: bool) -> str:
    """Name the first of these trials, and with `explain` its message."""
    first = rows.iloc[0]
    cause = f": {str(first['message']).rstrip('.')}" if explain and pd.notna(first["message"]) else ""
    return f"First: {first['series']} on {first['problem']}{cause}."


def _answers(rows: pd.DataFrame) -> Iterator[str]:
    """How many trials have an answer that passed the common check, and why the others have none."""
    is_answer = rows["status"].isin(ANSWERS)
    outcomes = rows["status"].mask(is_answer, rows["status"].astype(str) + " but not verified")
    failed = outcomes[~is_answer | rows["verified"].eq(False)].value_counts()
    causes = f" ({', '.join(f'{count} {status}' for status, count in failed.items())})" if len(failed) else ""
    yield f"{len(rows) - failed.sum()} of {len(rows)} trials ended with a checked answer{causes}."
    absent = rows[rows["message"].astype(str).str.endswith(MISSING)]
    for message, series in absent.groupby("message", sort=False)["series"]:
        yield f"Not run: {', '.join(series.unique())}, because {message}"


def _unfinished(study: Study) -> Iterator[str]:
    for name, job in study.jobs.items():
        if not job.manifest["finished"]:
            cause = f": {job.manifest['error']}" if job.manifest.get("error") else ""
            overrides = " ".join(job.manifest["overrides"])
            yield f"UNFINISHED: {name} ({overrides}) has {len(job.results)} of {job.manifest['trials']} trials{cause}."
