"""The worst case in a run: the result columns that hold it, and the counterexamples that it leaves in the folder.

A counterexample is kept in its row as the step, whose coordinates fall into a few equal groups. So a resumed run
writes the same files, and needs none of the user's code to do it.
"""

import io
import json
import math
import re
import shlex
import zlib
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from hlcp.api import TOL
from hlcp.formats import save
from hlcp.formats.atomic import write_atomically
from hlcp.harness import plugins
from hlcp.methods.algorithms.full_newton import FULL_NEWTON
from hlcp.methods.directions import Direction
from hlcp.methods.parameters import direction_of
from hlcp.result import Verdict
from hlcp.worstcase.invariant import shipped_lemmas, worst_invariant
from hlcp.worstcase.lemmas import check_lemmas
from hlcp.worstcase.question import Question, ask
from hlcp.worstcase.result import WorstCase
from hlcp.worstcase.safe_region import SafeRegion, safe_region
from hlcp.worstcase.search.replay import LARGEST_DENSE
from hlcp.worstcase.step import WorstStep

PREFIX = "counterexample-"
LONGEST_NAME = 40  # characters of a method's name that go into a file's

_surveys: dict[tuple[Any, ...], tuple[SafeRegion, Any]] = {}


def worst_columns(method: Any, spec: Any, n: int, kappa: float, update: str, survey: bool) -> dict[str, Any]:
    """For the direction that `spec` names, else the method's, with the stated theta and tau."""
    if isinstance(method, str):  # the shipped ones add nothing to a direction's theorem, so they share the answer
        method = FULL_NEWTON.name
    return _columns(json.dumps([method, spec]), n, kappa, update, survey)


@cache
def _columns(specs: str, n: int, kappa: float, update: str, survey: bool) -> dict[str, Any]:
    """`worst_columns`, once for each question. `specs` is JSON, so that it can be a key of the cache."""
    method, spec = json.loads(specs)
    algorithm = plugins.algorithm_from(method)
    chosen = direction_of(algorithm, {"direction": plugins.direction_from(spec)} if spec else {})
    direction = algorithm.theorem(chosen)
    if direction is not chosen:
        # The algorithm's claims may be about a better step than the full one. And no name replays its theta and tau.
        direction = replace(direction, claims=chosen.claims)
        spec = None
    shipped = shipped_lemmas(direction)
    lemmas = [claim for claim in direction.claims if survey or claim not in shipped]
    if not (direction.states_parameters or lemmas or survey):
        return {}
    try:
        question = ask(direction, n, None, None, kappa if direction.covers_kappa else 0.0, direction.update or update)
    except ValueError:  # its own rules have no valid value at this n, so it claims nothing here
        return {}
    columns: dict[str, Any] = {}
    found = check_lemmas(question, lemmas)
    ours = {claim.name for claim in shipped if claim in lemmas}  # those that the curves cannot decide are no news
    found = [each for each in found if each.verdict is not Verdict.UNDECIDED or each.claim not in ours]
    if direction.states_parameters:
        invariant = worst_invariant(direction, n, kappa=question.kappa, update=question.update)
        found.insert(0, invariant)
        columns = {"worst_case": invariant.verdict, "worst_value": invariant.value, "worst_bound": invariant.bound}
    details = {name: getattr(question, name) for name in ("n", "theta", "tau", "kappa", "update")}
    details["claims"] = [_described(each, direction, spec) for each in found]
    if survey:
        details |= {"survey": asdict(_survey(question)), "stated": direction.states_parameters}
    return columns | {"worst_details": json.dumps(_rounded(details), separators=(",", ":"))}


def _survey(question: Question) -> SafeRegion:
    """Several of the catalogue's methods differ only in theta and in their lemmas, and so share one."""
    functions = question.direction.rhs, question.direction.proximity  # by identity, as the user's may have no hash
    key = (*map(id, functions), question.n, question.tau, question.kappa, question.update)
    if key not in _surveys:
        _surveys[key] = safe_region(question), functions  # kept, so that no other takes their identity
    return _surveys[key][0]


def _described(found: WorstCase, direction: Direction, spec: Any) -> dict[str, Any]:
    """One claim's entry in `worst_details`. A refuted one has its step, and if possible the flags that replay it."""
    entry = {name: getattr(found, name) for name in ("claim", "verdict", "value", "bound", "limit")}
    if found.verdict is not Verdict.HOLDS:
        entry["reason"] = found.reason
    if found.sigma_range:
        entry |= {"sigma_range": found.sigma_range, "mu_range": found.mu_range}
    if found.verdict is not Verdict.VIOLATED or found.step is None:
        return entry
    entry["step"] = _run_length_encoded(found.step)
    has_a_name = spec and not (isinstance(spec, dict) and plugins.arguments(spec))
    if found.n <= LARGEST_DENSE and has_a_name:
        name = spec if isinstance(spec, str) else spec[plugins.TARGET]
        flags = ["--method", "full-newton", "--direction", name, "--max-iter", "1"]
        if found.kappa > 0:
            flags += ["--kappa", repr(found.kappa)]
        if found.update != (direction.update or "after"):
            flags += ["--update", found.update]
        if found.step.tolerance < TOL:
            flags += ["--tol", f"{found.step.tolerance:g}"]
        entry["flags"] = shlex.join(flags)
    return entry


def _run_length_encoded(step: WorstStep) -> dict[str, Any]:
    """Each run of equal coordinates once, with its length."""
    vectors = np.array([step.x0, step.dx, step.ds])
    bits = vectors.view(np.int64)  # so that NaN equals NaN
    starts = np.flatnonzero(np.append(True, (bits[:, 1:] != bits[:, :-1]).any(axis=0)))
    x0, dx, ds = vectors[:, starts].tolist()
    return {"counts": np.diff(starts, append=len(step.x0)).tolist(), "x0": x0, "dx": dx, "ds": ds, "mu0": step.mu0}


def _rounded(value: Any) -> Any:
    """To nine digits, but for a step, which must be replayed exactly."""
    if isinstance(value, dict):
        return {key: each if key in ("step", "kappa") else _rounded(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(each) for each in value]
    return float(f"{value:.9g}") if isinstance(value, float) and math.isfinite(value) else value


def file_of(direction: str, details: dict[str, Any], claim: dict[str, Any]) -> str:
    """The name of a counterexample's file. Two refuted claims share it only if they share the step."""
    mark = zlib.crc32(json.dumps([claim["step"], details["kappa"]]).encode())
    return f"{PREFIX}{safe_name(direction)}-n{details['n']}-{mark:08x}{'-step' * (details['n'] > LARGEST_DENSE)}.npz"


def safe_name(name: str) -> str:
    """A method's name as part of a file's."""
    return re.sub("[^A-Za-z0-9]", "-", name)[:LONGEST_NAME]


def save_counterexamples(folder: Path, results: Any) -> None:
    """Write those of these rows, and remove those of an earlier run in the folder."""
    rows = results.reindex(columns=["direction", "worst_details"]).dropna().drop_duplicates()
    wanted = set()
    for direction, text in rows.itertuples(index=False):
        details = json.loads(text)
        for claim in (claim for claim in details["claims"] if "step" in claim):
            path = folder / file_of(str(direction), details, claim)
            wanted.add(path)
            kept = claim["step"]
            x0, dx, ds = (np.repeat(kept[name], kept["counts"]) for name in ("x0", "dx", "ds"))
            if details["n"] <= LARGEST_DENSE:
                save(path, WorstStep(x0, kept["mu0"], dx, ds).problem(details["kappa"]))
            else:
                buffer = io.BytesIO()
                np.savez_compressed(buffer, x0=x0, mu0=kept["mu0"], dx=dx, ds=ds)
                write_atomically(path, buffer.getvalue())
    for path in set(folder.glob(f"{PREFIX}*-n*-{'[0-9a-f]' * 8}*.npz")) - wanted:
        path.unlink()
