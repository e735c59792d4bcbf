"""`hlcp run OVERRIDES`, and `python -m src.run OVERRIDES` in a checkout.

1. `make_launch` composes the config of each job, gives it a folder, and plans and checks its trials.
2. Hydra is handed the jobs, so that its launchers and callbacks work.
3. `execute` runs the job's trials in a worker process, and stores them in the folder.
4. `publish` reads the folder back, and writes the report. A sweep ends with a merged one.
"""

import argparse
import gc
import os
import re
import shlex
import sys
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager, suppress
from functools import partial
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from hlcp.commands.report import publish
from hlcp.harness import store
from hlcp.harness.config import hydra_internals
from hlcp.harness.config.compose import Composer, default_conf_dir
from hlcp.harness.config.launch import Launch, make_launch
from hlcp.harness.config.plan import Job
from hlcp.harness.config.quoting import with_formulas_quoted
from hlcp.harness.execution import slurm
from hlcp.harness.execution.dispatch import dispatch_single, dispatch_sweep
from hlcp.harness.execution.error_location import describe
from hlcp.harness.execution.execute import execute, prepare
from hlcp.harness.execution.worker import WORKER
from hlcp.report.look import Look


def main(arguments: list[str], conf_dir: Path | None = None, program: str = "hlcp run") -> int:
    """Run what the command line asks for. `program` is how it began, for the command that the folder records."""
    flags, unknown = hydra_internals.read_flags(arguments)
    if unknown or flags.experimental_rerun:
        flag = (unknown or ["--experimental-rerun"])[0]
        raise ValueError(f"unknown flag {flag}: --hydra-help lists the flags; settings are written key=value")
    conf_dir = Path(flags.config_path or conf_dir or default_conf_dir()).resolve()
    if flags.help or flags.hydra_help or flags.cfg or flags.info or flags.shell_completion:
        return _ask_hydra(conf_dir, arguments, flags)
    places = {"--config-path": flags.config_path, "--config-dir": flags.config_dir, "--config-name": flags.config_name}
    program += "".join(f" {flag} {shlex.quote(value)}" for flag, value in places.items() if value)
    with ExitStack() as stack:
        gc.freeze()  # or the collector walks all the imported modules many times, in a tenth of a small sweep's time
        stack.callback(gc.unfreeze)
        stack.callback(WORKER.close)
        loader = stack.enter_context(hydra_internals.config_loader(conf_dir, flags.config_dir))
        composer = Composer(loader, conf_dir, flags.config_name or "config")
        launch = make_launch(composer, flags.overrides, flags.multirun, program)
        for job in launch.jobs:
            Look.checked(job.config.get("figure"))
        for note in launch.notes:
            print(f"Note: {note}.", file=sys.stderr)
        return _sweep(composer, launch) if launch.sweep else _single(composer, launch)


def _ask_hydra(conf_dir: Path, arguments: list[str], flags: argparse.Namespace) -> int:
    """For the flags that run nothing, such as `--cfg`, `--help` and shell completion."""
    options = [argument for argument in arguments if argument not in flags.overrides]
    if flags.config_path:  # Hydra would look for it beside this file
        options += ["--config-path", str(conf_dir)]
    line = os.environ.get("COMP_LINE")
    if flags.shell_completion and line:
        typed = re.match(r"\s*\S+\s+run(\s.*)", line)
        if not typed:
            return 0
        os.environ["COMP_LINE"] = f"hlcp{typed[1]}"  # Hydra expects a program without sub-commands
        folder = re.search(r"\s(?:-cd|--config-dir)[ =](\S+)\s", line)
        if folder:
            options += ["--config-dir", os.path.expanduser(folder[1])]
    hydra_internals.show(conf_dir, [*options, *map(with_formulas_quoted, flags.overrides)])
    return 0


def _single(composer: Composer, launch: Launch) -> int:
    """Run the one job and report on it."""
    (job,) = launch.jobs

    def task(config: DictConfig) -> int:
        with _working_on(job):
            execute(job, job.config["fresh"])
            return publish([job.folder], job.folder, files=job.config["report"])

    print(f"Run folder: {job.folder}", flush=True)
    return dispatch_single(composer, launch, task)


def _sweep_task(jobs: list[Job], config: DictConfig) -> None:
    """Called by Hydra's launcher for each job, perhaps on another machine, and again if the job is requeued."""
    slurm.end_on_sigterm()
    job = jobs[HydraConfig.get().job.num]
    with _working_on(job), _recording_failure(job):
        execute(job, fresh=False)  # `_sweep` has seen to that
        if job.config["report"]:
            publish([job.folder], job.folder, figures=job.config["report"] == "all", quiet=True)


@contextmanager
def _working_on(job: Job) -> Iterator[None]:
    """Paths are relative to where the command was given: hydra.job.chdir moves only the trials' process."""
    with chdir(HydraConfig.get().runtime.cwd), store.locked(job.folder):
        yield


@contextmanager
def _recording_failure(job: Job) -> Iterator[None]:
    """Note an exception in the job's folder instead of raising it, so that the other jobs go on."""
    try:
        yield
    except Exception as error:
        print(f"The job {shlex.join(job.overrides)} failed: {describe(error)}", file=sys.stderr)
        with suppress(OSError):
            store.write_manifest(job.folder, job.manifest | {"error": describe(error)})


def _sweep(composer: Composer, launch: Launch) -> int:
    """Run every job, and report on them together. The exit code is 1 also if one did not finish."""
    root = launch.folder
    jobs = {job.folder: job for job in launch.jobs}
    store.claim_for_merging(root)
    print(f"Sweep folder: {root}", flush=True)
    with store.locked(root):
        for folder, job in jobs.items():  # so that a job that never starts is reported too, and not by older results
            with store.locked(folder), _recording_failure(job):
                prepare(job, job.config["fresh"])
        try:
            dispatch_sweep(composer, launch, partial(_sweep_task, launch.jobs))
        except Exception as error:
            print(f"The launcher failed: {describe(error)}", file=sys.stderr)
        stored = {folder: store.read_manifest(folder) for folder in jobs if (folder / store.MANIFEST).exists()}
        failed = [job for folder, job in jobs.items() if not stored.get(folder, {}).get("finished")]
        violated = stored and publish(list(stored), root, files=launch.jobs[0].config["report"])
    for job in failed:
        print(f"Failed job: {shlex.join(job.overrides)}", file=sys.stderr)
    return int(bool(violated or failed))
