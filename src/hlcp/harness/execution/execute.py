"""A job: one resolved config, its trials and its folder."""

import re
import sys
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from tqdm import tqdm

from hlcp.families.files import FILE_FAMILY
from hlcp.harness import store
from hlcp.harness.config.fingerprint import digest
from hlcp.harness.config.plan import Plan, make_plan
from hlcp.harness.execution.provenance import provenance
from hlcp.harness.execution.worker import Worker
from hlcp.harness.plugins import TARGET
from hlcp.harness.verification.worst_case import save_counterexamples


@dataclass(frozen=True)
class Job:
    config: dict[str, Any]
    overrides: list[str]
    command: str  # that reproduces it
    folder: Path
    chdir: bool  # whether the trials run inside the folder

    @cached_property
    def plan(self) -> Plan:
        return make_plan(self.config)

    @property
    def manifest(self) -> dict[str, Any]:
        described = {"experiment": self.config["name"], "command": self.command, "overrides": self.overrides}
        return described | {
            "trials": len(self.plan.trials),
            "axes": self.plan.axes,
            "time_limit": self.config["time_limit"],
            "finished": False,
        }


def file_name(text: str, unique: Any = None) -> str:
    """`text` made safe as a file's name. A digest keeps different texts, or different `unique` values, apart."""
    safe = re.sub(r"[^A-Za-z0-9_.=,+-]", "_", text).lstrip(".")[:80]
    return safe if safe == text and unique is None else f"{safe}-{digest([text, unique])[:10]}"


def prepare(job: Job) -> set[str]:
    """Describe the job in its folder, and return the keys of the trials that are already there."""
    manifest = job.manifest | {"provenance": provenance(job.config["threads"])}
    return store.begin(job.folder, manifest, job.config, [trial.key for trial in job.plan.trials], job.config["fresh"])


def execute(job: Job) -> None:
    """Run the trials that are not yet in the folder, whose lock the caller holds."""
    config, folder, trials = job.config, job.folder, job.plan.trials
    done = prepare(job)
    if done:
        print(f"Resuming: {len(done)} of {len(trials)} trials are already stored (fresh=true runs them again).")
    if config["save_problems"]:
        (folder / "problems").mkdir(exist_ok=True)
    saved: set[str] = set()
    bar = tqdm(
        total=len(trials),
        initial=len(done),
        desc=str(config["name"]),
        unit="trial",
        mininterval=0.2 if sys.stderr.isatty() else 10,
    )
    with closing(Worker(config["threads"], folder if job.chdir else None)) as worker, bar:
        for trial in trials:
            name, spec = trial.labels["problem"], _from_anywhere(trial.spec) if job.chdir else trial.spec
            if config["save_problems"] and name not in saved:
                saved.add(name)
                worker.run(spec, str(folder.resolve() / "problems" / f"{file_name(name.replace(' ', ','))}.npz"))
            if trial.key not in done:
                record = worker.run(spec, None)
                store.add(folder, trial.key, record | {"row": trial.labels | record["row"]})
                bar.update()
    save_counterexamples(folder, store.finish(folder))


def _from_anywhere(spec: dict[str, Any]) -> dict[str, Any]:
    """A problem file was found from the current folder, which the worker has left."""
    if (problem := spec["problem"])[TARGET] != FILE_FAMILY:
        return spec
    return spec | {"problem": problem | {"path": str(Path(problem["path"]).absolute())}}
