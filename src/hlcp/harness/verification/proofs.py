"""Proofs in a run: the result columns that hold them, and the certificates that they leave in the folder."""

import json
import math
import zlib
from functools import cache
from pathlib import Path
from typing import Any

from hlcp.formats.atomic import write_atomically
from hlcp.harness import plugins
from hlcp.methods import catalogue
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.algorithms import corrector_predictor
from hlcp.methods.audit.certified import FULL_STEP_ITERATIONS
from hlcp.methods.directions import Direction
from hlcp.methods.from_steps import steps_of
from hlcp.methods.parameters import direction_of
from hlcp.worstcase.proof.method import method_of
from hlcp.worstcase.proof.prove import Proof, ProofVerdict, has_the_extra, prove, require_the_extra

LIMITS = "limits"
CHOICES = (None, False, True, LIMITS)  # of the key `prove`
LIMITS_FROM = (catalogue.PROVED_FROM, 100)  # the values of n_from at which the limits on theta are sought
FOLDER = "certificates"
LONGEST_NAME = 40  # characters of a method's name that go into a file's


def check_choice(choice: Any) -> None:
    if not any(choice is each or (isinstance(choice, str) and choice == each) for each in CHOICES):
        raise ValueError(f"prove={choice!r} is not valid: choose from null, false, true, {LIMITS}")
    if choice and not has_the_extra():
        try:
            require_the_extra()
        except ImportError as missing:
            raise ValueError(str(missing)) from None


def proof_columns(method: Any, direction: Any, n: int, kappa: float, choice: Any) -> dict[str, Any]:
    """For the stated theta and tau. Unless it is asked for, only a plug-in that is stated as steps is proved."""
    if choice is None:
        choice = (
            isinstance(method, dict) and bool(steps_of(plugins.algorithm_from(method).iteration)) and has_the_extra()
        )
    if not choice:
        return {}
    specs = json.dumps([method, direction])
    subject = _subject(specs)
    if subject is None:
        return {}
    stated = subject if isinstance(subject, Direction) else subject.theorem(subject.direction)
    kappa = kappa if stated.covers_kappa else 0.0
    try:
        theta, tau = stated.parameters(n, kappa)
    except (ValueError, TypeError):  # its rules have no value at this n, or need the start
        return {}
    details: dict[str, Any] = {"name": subject.name, "kappa": kappa, "theta": theta, "tau": tau}
    details["update"] = stated.update or "after"
    columns = {}
    if stated.states_parameters:
        # What is false or open for small n may still be true from this order on.
        n_from = min(n, catalogue.PROVED_FROM)
        if _proof(specs, kappa, n_from).verdict is not ProofVerdict.PROVED:
            n_from = n
        proof = _proof(specs, kappa, n_from)
        columns["proof"] = proof.verdict
        details |= {"verdict": proof.verdict, "n_from": n_from}
        details |= {"certificate": json.loads(proof.certificate)} if proof.certificate else {"reason": proof.reason}
    if choice == LIMITS and not any(subject is each for each in (*catalogue.PRESETS, *corrector_predictor.PRESETS)):
        details[LIMITS] = [_limits(specs, kappa, n_from) for n_from in LIMITS_FROM]
    return columns | {"proof_details": json.dumps(details, separators=(",", ":"))}


@cache
def _subject(specs: str) -> Direction | Algorithm | None:
    """What a proof would be about. None for an algorithm whose iteration is known only as code."""
    method, direction = json.loads(specs)
    algorithm = plugins.algorithm_from(method)
    if steps_of(algorithm.iteration):
        return algorithm
    if algorithm.iteration in FULL_STEP_ITERATIONS and algorithm.full_step:
        chosen = {"direction": plugins.direction_from(direction)} if direction else {}
        return algorithm.theorem(direction_of(algorithm, chosen))
    return None


@cache
def _proof(specs: str, kappa: float, n_from: int) -> Proof:
    subject = _subject(specs)
    assert subject is not None
    return prove(subject, kappa=kappa, n_from=n_from)


@cache
def _limits(specs: str, kappa: float, n_from: int) -> dict[str, Any]:
    """Values of a in `theta = a/sqrt n`."""
    from hlcp.worstcase.proof.attempt import Undecided
    from hlcp.worstcase.proof.limits import largest_proved, smallest_refuted

    method = method_of(_subject(specs), None, None, kappa, n_from)
    subject = method.subject
    stated = subject if isinstance(subject, Direction) else subject.theorem(subject.direction)
    found: dict[str, Any] = {"n_from": n_from}
    try:
        if stated.states_parameters:
            found["stated"] = stated.parameters(n_from, kappa)[0] * math.sqrt(n_from)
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
    safe = "".join(character if character.isascii() and character.isalnum() else "-" for character in name)
    kind = "largest" if "proved" in entry else "stated"
    mark = zlib.crc32(json.dumps(entry["certificate"]).encode())
    return f"{FOLDER}/{safe[:LONGEST_NAME]}-{kind}-n{entry['n_from']}-{mark:08x}.json"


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
