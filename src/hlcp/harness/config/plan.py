"""A job: one resolved config, its folder, and a trial for each problem and solver, all checked before any work."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

from hlcp.families.files import FILE_FAMILY, find_files
from hlcp.harness import plugins
from hlcp.harness.config.fingerprint import Fingerprints, digest
from hlcp.harness.plugins import TARGET, listed
from hlcp.harness.solvers import check_solver
from hlcp.harness.store import COLUMNS
from hlcp.problems.validation import as_choice, as_count, as_number

INHERITED = ("n", "seed", "mu0", "sigma0")  # a family that takes one of these gets the top-level value
SOLVER_KEYS = ("eps", "rtol", "theta", "tau", "order", "direction", "start", "update", "stop", "kappa", "prove")
SETTINGS = ("accept", "time_limit", "repeats", "tighten", "threads", "memory")  # the other keys that affect a trial
SWITCHES = ("tighten", "memory", "save_problems", "fresh", "report")
MINIATURE = 4  # the largest n, and seed, with which a family is built to check its parameters: it takes no time

Labelled: TypeAlias = tuple[dict[str, Any], dict[str, Any]]  # an instance's or a solver's columns, and its spec
LONGEST_NAME = 80  # characters: with a digest and a suffix, still far below any file system's limit


@dataclass(frozen=True)
class Trial:
    """One problem with one solver. `key` is its fingerprint, under which its record is stored."""

    key: str
    labels: dict[str, Any]  # the first columns of its row
    spec: dict[str, Any]  # all that the worker needs: problem, solver and settings


@dataclass(frozen=True)
class Plan:
    """A job's trials, in the order of its results."""

    trials: list[Trial]
    axes: list[str]  # the columns that the config varies within a family or a solver
    notes: list[str]
    sources: str | None  # a digest of the code and data that the trials use; None if some of the code is a user's


@dataclass(frozen=True)
class Job:
    """A single run has one, and a sweep several."""

    config: dict[str, Any]
    overrides: list[str]
    command: str  # that reproduces it
    folder: Path
    chdir: bool  # whether the trials run inside the folder

    @cached_property
    def plan(self) -> Plan:
        return make_plan(self.config)

    def __reduce__(self) -> tuple[Any, ...]:
        """A launcher sends it without its plan, which is large and holds for this machine only."""
        return Job, (self.config, self.overrides, self.command, self.folder, self.chdir)

    @property
    def manifest(self) -> dict[str, Any]:
        """What run.json says before any trial has run."""
        return {
            "experiment": self.config["name"],
            "command": self.command,
            "overrides": self.overrides,
            "trials": len(self.plan.trials),
            "axes": self.plan.axes,
            "time_limit": self.config["time_limit"],
            "finished": False,
        }


def make_plan(config: dict[str, Any]) -> Plan:
    """Every instance of every family with every solver, but for those that `skip` names."""
    _check_settings(config)
    settings = {key: config[key] for key in SETTINGS}
    fingerprints = Fingerprints()
    families = dict(_entries(config, "problem"))
    files = _named_files(families)
    absent = [family for family, found in files.items() if not found]
    notes = [f"{family} is left out, as {families.pop(family)['path']} has no problem files" for family in absent]
    trials: dict[str, Trial] = {}
    axes: list[str] = []
    columns = {*INHERITED, *SOLVER_KEYS}
    for family, entry in families.items():
        solvers, solver_axes = _solvers(config, family, entry.pop("options", {}))
        problems, problem_axes = (files[family], []) if family in files else _generated(family, entry, config)
        axes += solver_axes + problem_axes
        for (problem_labels, problem), (solver_labels, solver) in itertools.product(problems, solvers):
            labels = problem_labels | solver_labels
            columns.update(labels)
            if not any(_matches(rule, labels) for rule in config["skip"]):
                spec = {"problem": problem, "solver": solver, "labels": labels, **settings}
                key = fingerprints.key(spec)
                trials.setdefault(key, Trial(key, labels, spec))
    unknown = [key for rule in config["skip"] for key in rule if key not in columns]
    if unknown:
        raise ValueError(f"skip names {unknown[0]}, which no trial has: choose from {', '.join(sorted(columns))}")
    if not trials:
        raise ValueError("nothing to run: problem or solver is empty, or skip leaves out every trial (try skip=[])")
    axes = [axis for axis in dict.fromkeys(axes) if axis != "seed"]
    return Plan(list(trials.values()), axes, notes, fingerprints.sources())


def _solvers(config: dict[str, Any], family: str, options: Any) -> tuple[list[Labelled], list[str]]:
    """The checked solvers for a family, whose `options` override theirs; and the keys that they vary."""
    if not isinstance(options, dict) or set(options) - set(SOLVER_KEYS):
        raise ValueError(f"problem.{family}.options is not valid: it can set {', '.join(SOLVER_KEYS)}")
    solvers = []
    axes = []
    for name, entry in _entries(config, "solver"):
        entry |= {key: value for key, value in options.items() if key in entry}
        axes += _axes(entry)
        specs = [spec for each in _combinations(f"solver.{name}", entry) for spec in plugins.expanded(each)]
        solvers += [(check_solver(name, spec), spec) for spec in specs]
    return solvers, axes


def _check_settings(config: dict[str, Any]) -> None:
    for key, low in (("n", 1), ("seed", 0)):
        for value in listed(config[key]):
            as_count(key, value, low)
    for key in ("eps", "mu0"):
        for value in listed(config[key]):
            as_number(key, value)
    for key in ("repeats", "threads"):
        as_count(key, config[key])
    as_number("time_limit", config["time_limit"])
    if config["accept"] is not None:
        as_number("accept", config["accept"])
    for key in SWITCHES:
        choices = ("true", "false", "all") if key == "report" else ("true", "false")
        as_choice(key, str(config[key]).lower() if isinstance(config[key], bool) else config[key], choices)
    if not (isinstance(config["skip"], list) and all(isinstance(rule, dict) for rule in config["skip"])):
        raise ValueError("skip is not valid: give a list of rules, as in skip=[{solver:arc,n:512}]")


def _entries(config: dict[str, Any], group: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """The name and a copy of each entry of the group `problem` or `solver`, which must have a `_target_`."""
    for name, entry in (config.get(group) or {}).items():
        target = entry.get(TARGET) if isinstance(entry, dict) else None
        if group == "solver" and not target:
            raise ValueError(f"solver.{name} needs a {TARGET} that names a solver; {plugins.HOW_TO_COMPARE}")
        if not target:
            plus = "" if isinstance(entry, dict) and TARGET in entry else "+"
            raise ValueError(f"{group}.{name} needs a {TARGET}: write {plus}{group}.{name}.{TARGET}=module.function")
        if group == "solver" and isinstance(target, str) and plugins.is_method(target):
            raise ValueError(f"solver.{name}.{TARGET}={target} is not a solver: {plugins.HOW_TO_COMPARE}")
        yield str(name), dict(entry)


def _axes(entry: dict[str, Any]) -> list[str]:
    return [key for key, value in entry.items() if isinstance(value, list) and len(value) > 1]


def _combinations(where: str, entry: dict[str, Any]) -> list[dict[str, Any]]:
    """The entry once for each choice from its lists: a list-valued parameter is an axis."""
    empty = [key for key, value in entry.items() if value == []]
    if empty:
        raise ValueError(f"{where}: {empty[0]}=[] is not valid: give at least one value")
    return [dict(zip(entry, values, strict=True)) for values in itertools.product(*map(listed, entry.values()))]


def _matches(rule: dict[str, Any], row: dict[str, Any]) -> bool:
    return all(row.get(column) in listed(values) for column, values in rule.items())


def _generated(family: str, entry: dict[str, Any], config: dict[str, Any]) -> tuple[list[Labelled], list[str]]:
    """The checked instances of a generated family, and the columns that they vary."""
    seeds = entry.pop("seeds", config["seeds"])
    parameters = plugins.parameters_of(entry[TARGET])
    entry = {key: config[key] for key in INHERITED if key in parameters} | entry
    if "seed" in entry and not isinstance(entry["seed"], list):
        entry["seed"] = _seeds(entry["seed"], seeds)
    named = [key for key in entry if key in ("n", "seed", *_axes(entry))]
    checked: set[str] = set()
    instances = []
    for spec in _combinations(f"problem.{family}", entry):
        miniature = spec | {key: min(as_count(key, spec[key], 0), MINIATURE) for key in ("n", "seed") if key in spec}
        if plugins.is_shipped(spec[TARGET]) and "steps" in spec:
            miniature["steps"] = min(as_count("steps", spec["steps"]), 1)  # each may take a solve to record
        if digest(miniature) not in checked:
            checked.add(digest(miniature))
            _check_family(family, miniature)
        name = " ".join([family, *(f"{key}={spec[key]}" for key in named)])
        columns = {
            _column(key): str(value) if isinstance(value, dict | list) else value
            for key, value in plugins.arguments(spec).items()
        }
        instances.append((columns | {"problem": name, "family": family}, spec))
    return instances, [_column(axis) for axis in _axes(entry)]


def _seeds(first: Any, seeds: Any) -> list[int]:
    """`seeds` lists them, or says how many there are from the first."""
    if not isinstance(seeds, list):
        seeds = range(first, as_count("seed", first, 0) + as_count("seeds", seeds))
    return [as_count("seeds", seed, 0) for seed in seeds]


def _column(parameter: str) -> str:
    """A family's parameter must not take the name of a solver's, or of a result."""
    taken = parameter in (*SOLVER_KEYS, *COLUMNS, "x", "s", "threads", "objective") and parameter not in INHERITED
    return f"problem.{parameter}" if taken else parameter


def _check_family(family: str, spec: dict[str, Any]) -> None:
    plugins.check_call(f"problem.{family}", spec)
    # Ours check their own values. A user's might crash, so it waits for the worker.
    if plugins.is_shipped(spec[TARGET]):
        try:
            plugins.bind(spec)()
        except ValueError as error:
            raise ValueError(f"problem.{family}: {error}") from None


def _named_files(families: dict[str, dict[str, Any]]) -> dict[str, list[Labelled]]:
    """The instances of each family of files. Only a public suite may have none, and only if others have some."""
    found = {family: _files(family, entry) for family, entry in families.items() if entry[TARGET] == FILE_FAMILY}
    absent = [families[family] for family, files in found.items() if not files]
    for entry in absent:
        if not entry.get("suite"):
            raise ValueError(f"no problem files at {entry['path']}: docs/how-to/files.md lists the formats")
        if len(absent) == len(families):
            raise ValueError(f"no problem files at {entry['path']}: run scripts/fetch_data.py, or set data_dir=DIR")
    uses = Counter(name for files in found.values() for name in files)
    instances: dict[str, list[Labelled]] = {family: [] for family in found}
    for family, files in found.items():
        for name, path in files.items():
            problem = name if uses[name] == 1 else f"{family}/{name}"  # results are grouped by name
            instances[family].append(({"problem": problem, "family": family}, {TARGET: FILE_FAMILY, "path": str(path)}))
    return instances


def _files(family: str, entry: dict[str, Any]) -> dict[str, Path]:
    """The family's problem files by name."""
    if entry.get("path") is None:
        raise ValueError(f"problem={family} needs path=FILE or path=FOLDER")
    found: dict[str, Path] = {}
    for path in map(str, listed(entry["path"])):
        for name, file in find_files(Path(path), entry.get("pattern", "**/*")).items():
            found[str(file) if name in found else name] = file
    return found


def file_name(text: str, unique: Any = None) -> str:
    """`text` made safe as a file's name. A digest keeps different texts, or different `unique` values, apart."""
    safe = re.sub(r"[^A-Za-z0-9_.=,+-]", "_", text).lstrip(".")[:LONGEST_NAME]
    return safe if safe == text and unique is None else f"{safe}-{digest([text, unique])[:10]}"
