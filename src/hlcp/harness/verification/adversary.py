"""The brief search for a counterexample that every run of a plug-in makes: its result column, and the files it leaves.

The row keeps a counterexample as its groups, so a resumed run writes the same file without the user's code.
"""

import json
import shlex
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from hlcp.formats import save
from hlcp.harness import plugins
from hlcp.harness.verification.worst_case import PREFIX, safe_name
from hlcp.methods.algorithm import Algorithm
from hlcp.result import Verdict
from hlcp.worstcase.any_algorithm import answer_of, explored
from hlcp.worstcase.search.grouped import GroupedProblem
from hlcp.worstcase.search.replay import replay_options
from hlcp.worstcase.search.runs import BRIEF
from hlcp.worstcase.search.trial import Subject, Trial

COLUMN = "adversary"
NOT_THE_THEOREM = ("theta", "tau", "zeta", "stop", "callback")  # options of a run that the search does without

_answers: dict[str, dict[str, str]] = {}  # by question, since many trials ask the same


def adversary_columns(
    method: Any, spec: dict[str, Any], algorithm: Algorithm, options: dict[str, Any], n: int
) -> dict[str, str]:
    """For a plug-in, with the theta and tau that it states. `spec` has the `options` as the config gave them."""
    if not isinstance(method, dict):
        return {}
    subject = Subject(algorithm, n, {name: value for name, value in options.items() if name not in NOT_THE_THEOREM})
    theorem = subject.theorem
    if not theorem.statements or ("theta" in algorithm.options and theorem.theta is None):
        return {}
    as_written = {name: value if spec.get(name) is None else spec[name] for name, value in subject.options.items()}
    question = json.dumps([method, as_written, n])
    if question not in _answers:
        _answers[question] = {COLUMN: json.dumps(_details(subject, method, as_written), separators=(",", ":"))}
    return _answers[question]


def _details(subject: Subject, method: dict[str, Any], as_written: dict[str, Any]) -> dict[str, Any]:
    runs = explored(subject, BRIEF)
    found = answer_of(runs, subject.n)
    details = {name: getattr(found, name) for name in ("n", "kappa", "verdict", "verdicts", "claim", "reason")}
    if found.verdict is Verdict.VIOLATED:
        trial = runs.refuted[found.claim]
        details["problem"] = {name: np.asarray(value).tolist() for name, value in vars(trial.grouped).items()}
        details["flags"] = _flags(subject, trial, method, as_written)
    return details


def _flags(subject: Subject, trial: Trial, method: dict[str, Any], as_written: dict[str, Any]) -> str | None:
    """Those with which `hlcp solve` replays it, if it has flags for all that was given."""
    options = as_written | replay_options(subject, trial.grouped)
    has_flags = set(options) <= {"direction", "kappa", "update", "order", "zeta"}
    if plugins.arguments(method) or not has_flags:
        return None
    words = ["--method", method[plugins.TARGET], "--max-iter", str(max(trial.run.last, 1))]
    for name, value in options.items():
        if isinstance(value, dict) and plugins.arguments(value):
            return None
        if value:
            words += [f"--{name}", value[plugins.TARGET] if isinstance(value, dict) else str(value)]
    return shlex.join(words)


def file_of(algorithm: str, details: dict[str, Any]) -> str:
    """The name of a counterexample's file."""
    name = safe_name(algorithm)
    return f"{PREFIX}{name}-n{details['n']}-{zlib.crc32(json.dumps(details['problem']).encode()):08x}.npz"


def save_problems_found(folder: Path, results: Any) -> None:
    """Write the counterexamples of these rows. Call it after `save_counterexamples`, which removes earlier ones."""
    for algorithm, text in results.reindex(columns=["algorithm", COLUMN]).dropna().drop_duplicates().to_numpy():
        details = json.loads(text)
        if "problem" in details:
            fields: Any = {name: np.array(v) if isinstance(v, list) else v for name, v in details["problem"].items()}
            save(folder / file_of(str(algorithm), details), GroupedProblem(**fields).problem())
