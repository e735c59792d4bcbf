"""Proofs in a run: the result columns that hold them, and the certificates that they leave in the folder."""

import json
import math
import zlib
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

from hlcp.formats.atomic import write_atomically
from hlcp.harness import plugins
from hlcp.harness.verification.worst_case import safe_name
from hlcp.methods import catalogue
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.algorithms import corrector_predictor
from hlcp.methods.audit.certified import FULL_STEP_ITERATIONS, ROUNDING
from hlcp.methods.audit.hypotheses import ON_PARAMETERS
from hlcp.methods.directions import Direction
from hlcp.methods.from_steps import steps_of
from hlcp.methods.parameters import direction_of
from hlcp.result import Result, Verdict
from hlcp.worstcase.proof.method import ALL, coded_steps, method_of
from hlcp.worstcase.proof.prove import Proof, has_the_extra, prove, require_the_extra

RULES = ("theta", "tau")
LIMITS = "limits"
CHOICES = (None, False, True, LIMITS)  # of the key `prove`
LIMITS_FROM = (catalogue.PROVED_FROM, 100)  # the values of n_from at which the limits on theta are sought
FOLDER = "certificates"


def check_choice(choice: Any) -> None:
    if not any(choice is each or (isinstance(choice, str) and choice == each) for each in CHOICES):
        raise ValueError(f"prove={choice!r} is not valid: choose from null, false, true, {LIMITS}")
    if choice:
        require_the_extra(ValueError)


def proof_columns(method: Any, direction: Any, spec: dict[str, Any], result: Result, choice: Any) -> dict[str, Any]:
    """For the stated theta and tau, or for the rules that `spec` gives in their place.

    Unless it is asked for, only a plug-in that is stated as steps is proved.
    """
    rules = {name: spec[name] for name in RULES if choice and callable(plugins.rule_from(spec.get(name), name))}
    if choice is None:
        choice = (
            isinstance(method, dict) and bool(steps_of(plugins.algorithm_from(method).iteration)) and has_the_extra()
        )
    if not choice:
        return {}
    if rules and spec.get("tau") is not None:
        rules["tau"] = spec["tau"]
    specs = json.dumps([method, direction, rules])
    subject = _subject(specs)
    if subject is None:
        return {}
    stated = _stated(subject)
    n = result.parameters["n"]
    kappa = result.parameters["kappa"] if stated.covers_kappa else 0.0
    try:
        theta, tau = stated.parameters(n, kappa)
    except (ValueError, TypeError):  # its rules have no value at this n, or need the start
        return {}
    details: dict[str, Any] = {"name": subject.name, "kappa": kappa, "theta": theta, "tau": tau}
    details |= {"update": stated.update or "after", "start": getattr(subject, "start", "feasible")}
    details |= {"given": True} if rules else {}
    columns: dict[str, Any] = {}
    if stated.states_parameters:
        details |= _widest_proof(specs, kappa, n)
        columns["proof"] = details["verdict"]
        if result.bound is None and "certificate" in details:
            columns["bound"] = _proved_bound(details, result)
    if choice == LIMITS and not any(subject is each for each in (*catalogue.PRESETS, *corrector_predictor.PRESETS)):
        details[LIMITS] = [_limits(specs, kappa, n_from) for n_from in LIMITS_FROM]
        details[LIMITS] += [_limits(specs, ALL, catalogue.PROVED_FROM)] if stated.covers_kappa else []
    return columns | {"proof_details": json.dumps(details, separators=(",", ":"))}


def _widest_proof(specs: str, kappa: float, n: int) -> dict[str, Any]:
    """What is false or open for some kappa, or for small n, may still be true for the run's own."""
    first = min(n, catalogue.PROVED_FROM)
    questions: list[tuple[float | str, int]] = [(kappa, first), (kappa, n)]
    if n >= catalogue.PROVED_FROM and _stated(_subject(specs)).covers_kappa:
        questions.insert(0, (ALL, first))
    for handicap, n_from in questions:
        certificate = _certificate(specs, handicap, n_from)
        if certificate:
            return {"verdict": Verdict.PROVED, "kappa": handicap, "n_from": n_from, "certificate": certificate}
    proof = _proof(specs, kappa, n)
    return {"verdict": proof.verdict, "n_from": n, "reason": proof.reason}


def _proved_bound(details: dict[str, Any], result: Result) -> int | None:
    """The certificate's bound on the Newton systems of all the runs, if it has one and its theorem covers them."""
    statement, run = details["certificate"]["statement"], result.parameters
    met = dict(result.audit.hypotheses) if result.audit else {}
    covered = (
        all(is_met for name, is_met in met.items() if name not in ON_PARAMETERS)
        and (met.get("monotone") or details["kappa"] in (ALL, run["kappa"]))
        and run["theta"] <= details["theta"] * (1 + ROUNDING)
        and math.isclose(run["tau"], details["tau"], rel_tol=ROUNDING)
        and run.get("update", details["update"]) == details["update"]
    )
    if not (covered and statement["gap"] and run["starts"]):
        return None
    b, c, rate = (float(Fraction(statement["gap"][name])) for name in ("b", "c", "rate"))
    systems = sum(step["p"] != "0" or step.get("share", "0") != "0" for step in statement["steps"])
    firsts = [(max((max(b, 1) * run["n"] + c) * mu0, residual), eps) for mu0, eps, residual in run["starts"]]
    return systems * sum(catalogue.iterations(first, eps, rate * run["theta"]) for first, eps in firsts)


@cache
def _subject(specs: str) -> Any:
    """The Direction or Algorithm that a proof would be about. None for an iteration that is known only as code."""
    method, direction, given = json.loads(specs)
    subject: Any = plugins.algorithm_from(method)
    if subject.iteration in FULL_STEP_ITERATIONS and subject.full_step:
        chosen = {"direction": plugins.direction_from(direction)} if direction else {}
        subject = subject.theorem(direction_of(subject, chosen))
    elif not coded_steps(subject):
        return None
    rules = {name: plugins.rule_from(rule, name) for name, rule in given.items()}
    return replace(subject, **rules) if rules else subject


def _stated(subject: Direction | Algorithm) -> Direction:
    return subject if isinstance(subject, Direction) else subject.theorem(subject.direction)


@cache
def _certificate(specs: str, kappa: float | str, n_from: int) -> dict[str, Any] | None:
    """With no search for a counterexample where there is none."""
    from hlcp.worstcase.proof.attempt import Undecided, attempt

    try:
        return dict(json.loads(attempt(method_of(_subject(specs), None, None, kappa, n_from))[0]))
    except Undecided:
        return None


@cache
def _proof(specs: str, kappa: float, n_from: int) -> Proof:
    return prove(_subject(specs), kappa=kappa, n_from=n_from)


@cache
def _limits(specs: str, kappa: float | str, n_from: int) -> dict[str, Any]:
    """Values of the constant a of worstcase/proof/limits.py."""
    from hlcp.worstcase.proof.attempt import Undecided
    from hlcp.worstcase.proof.limits import largest_proved, smallest_refuted

    method = method_of(_subject(specs), None, None, kappa, n_from)
    stated = _stated(method.subject)
    found: dict[str, Any] = {"n_from": n_from, "kappa": kappa}
    try:
        theta, found["tau"] = stated.parameters(n_from, method.kappa)
        if stated.states_parameters:
            found["stated"] = theta * n_from**method.exponent
        found["proved"], certificate = largest_proved(method)
        found["certificate"] = json.loads(certificate)
    except (Undecided, ValueError) as obstacle:
        found["reason"] = str(obstacle)
    refuted = smallest_refuted(method, found.get("proved", 0.0))
    if refuted:
        found |= {"refuted": refuted[0], "refuted_at": refuted[1].n}
    return found


def file_of(name: str, entry: dict[str, Any]) -> str:
    """Of the certificate in the details, or in one of their limits. Two share a name only if they are the same."""
    kind = "largest" if "proved" in entry else "stated"
    mark = zlib.crc32(json.dumps(entry["certificate"]).encode())
    return f"{FOLDER}/{safe_name(name)}-{kind}-n{entry['n_from']}-{mark:08x}.json"


def save_certificates(folder: Path, results: Any) -> None:
    """Write those of these rows, and remove those of an earlier run in the folder."""
    wanted = {}
    for text in results.reindex(columns=["proof_details"])["proof_details"].dropna().unique():
        details = json.loads(text)
        for entry in details, *details.get(LIMITS, []):
            if "certificate" in entry:
                wanted[folder / file_of(details["name"], entry)] = entry["certificate"]
    for path, certificate in wanted.items():
        path.parent.mkdir(exist_ok=True)
        write_atomically(path, json.dumps(certificate, indent=2) + "\n")
    for path in set(folder.glob(f"{FOLDER}/*-n*-{'[0-9a-f]' * 8}.json")) - set(wanted):
        path.unlink()
