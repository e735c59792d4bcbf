"""Run the trials that a job's folder lacks, and store each as it ends."""

import sys
from pathlib import Path
from typing import Any

from tqdm import tqdm

from hlcp.families.files import FILE_FAMILY
from hlcp.harness import store
from hlcp.harness.config.plan import Job, file_name
from hlcp.harness.execution.provenance import provenance
from hlcp.harness.execution.worker import WORKER
from hlcp.harness.plugins import TARGET
from hlcp.harness.verification.adversary import save_problems_found
from hlcp.harness.verification.proofs import save_certificates
from hlcp.harness.verification.worst_case import save_counterexamples


def prepare(job: Job, fresh: bool) -> set[str]:
    """Describe the job in its folder, and return the keys of the trials that are there. `fresh` removes them."""
    manifest = job.manifest | {"provenance": provenance(job.config["threads"])}
    keys = [trial.key for trial in job.plan.trials]
    return store.begin(job.folder, manifest, job.config, keys, fresh)


def execute(job: Job, fresh: bool) -> None:
    """Run the trials that are not yet in the folder, whose lock the caller holds."""
    trials = job.plan.trials
    done = prepare(job, fresh)
    if done:
        print(f"Resuming: {len(done)} of {len(trials)} trials are already stored (fresh=true runs them again).")
    unsaved = {trial.labels["problem"] for trial in trials} if job.config["save_problems"] else set()
    seconds = 0.2 if sys.stderr.isatty() else 10  # between updates, each of which is a line in a log file
    bar = tqdm(total=len(trials), initial=len(done), desc=str(job.config["name"]), unit="trial", mininterval=seconds)
    with bar, WORKER.serving(job.config["threads"], job.folder if job.chdir else Path(), job.plan.sources):
        for trial in trials:
            spec = _from_anywhere(trial.spec) if job.chdir else trial.spec
            problem = trial.labels["problem"]
            if problem in unsaved:
                unsaved.remove(problem)
                WORKER.run(spec, save_to=_problem_file(job.folder, problem))
            if trial.key not in done:
                record = WORKER.run(spec, save_to=None)
                store.add(job.folder, trial.key, record | {"row": trial.labels | record["row"]})
                bar.update()
    results = store.finish(job.folder)
    save_counterexamples(job.folder, results)
    save_problems_found(job.folder, results)
    save_certificates(job.folder, results)


def _problem_file(folder: Path, problem: str) -> str:
    """Where `save_problems` puts this one."""
    problems = folder.resolve() / "problems"
    problems.mkdir(exist_ok=True)
    return str(problems / f"{file_name(problem.replace(' ', ','))}.npz")


def _from_anywhere(spec: dict[str, Any]) -> dict[str, Any]:
    """A problem file was found from the current folder, which the worker has left."""
    problem = spec["problem"]
    if problem[TARGET] != FILE_FAMILY:
        return spec
    return spec | {"problem": problem | {"path": str(Path(problem["path"]).absolute())}}
