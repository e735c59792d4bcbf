"""Hydra's sweepers, launchers and callbacks, on configs that are already composed.

`hydra.main` starts each job as its sweeper names it. Here all the jobs are named first, so that each can be checked,
and given its folder, before any work.
"""

import copy
import io
import os
import tempfile
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any, TypeAlias

from hydra._internal.callbacks import Callbacks
from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, JobStatus, configure_log, run_job
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf, read_write

from hlcp.harness.config.compose import Composer, first_line

Task: TypeAlias = Callable[[DictConfig], Any]
Batches: TypeAlias = list[list[list[str]]]  # each job's overrides, in the groups that are launched together


class _Recorder:
    """Takes a launcher's place, and runs nothing."""

    def __init__(self) -> None:
        self.batches: Batches = []

    def launch(self, job_overrides: Sequence[Sequence[str]], initial_job_idx: int) -> list[JobReturn]:
        self.batches.append([list(overrides) for overrides in job_overrides])
        return [JobReturn(overrides, status=JobStatus.COMPLETED) for overrides in job_overrides]


def named_jobs(composer: Composer, master: DictConfig) -> Batches:
    """What the config's sweeper would launch."""
    config, recorder = copy.deepcopy(master), _Recorder()
    with tempfile.TemporaryDirectory() as scratch, redirect_stdout(io.StringIO()):
        _set(config, "sweep.dir", scratch)
        context = HydraContext(composer.hydra.config_loader, Callbacks())
        try:
            sweeper: Any = Plugins.instance().instantiate_sweeper(
                hydra_context=context, task_function=lambda config: None, config=config
            )
            sweeper.launcher, sweeper.validate_batch_is_legal = recorder, lambda batch: None  # the caller checks them
            sweeper.sweep(_overrides(config, "task"))
        except Exception as error:
            reason = "; a job gives tables, not a value for a sweeper to optimise" if recorder.batches else ""
            raise ValueError(f"the sweep is not valid: {first_line(error)}{reason}") from None
    if not any(recorder.batches):
        raise ValueError("the sweep has no jobs")
    return recorder.batches


def run_single(composer: Composer, config: DictConfig, folder: Path, task: Task) -> Any:
    _set(config, "mode", RunMode.RUN)
    _set(config, "run.dir", str(folder))
    configure_log(config.hydra.hydra_logging, config.hydra.verbose)
    context = HydraContext(composer.hydra.config_loader, Callbacks(config))
    context.callbacks.on_run_start(config=config, config_name=composer.name)
    done = run_job(task, config, "hydra.run.dir", None, context)
    context.callbacks.on_run_end(config=config, config_name=composer.name, job_return=done)
    return done.return_value


def run_sweep(
    composer: Composer, master: DictConfig, batches: Batches, root: Path, folders: list[Path], task: Task
) -> None:
    """Job number k gets `folders[k]` as its output folder. The launcher composes it from the master's overrides."""
    names = [os.path.relpath(folder, root) for folder in folders]
    OmegaConf.register_new_resolver("hlcp_job", lambda number: names[number], replace=True)  # launchers pass it on
    quoted = str(root).replace("'", r"\'")
    ours = [f"hydra.sweep.dir='{quoted}'", "hydra.sweep.subdir='${hlcp_job:${hydra.job.num}}'", "hydra.mode=MULTIRUN"]
    _set(master, "overrides.hydra", [*_overrides(master, "hydra"), *ours])
    _set(master, "mode", RunMode.MULTIRUN)
    _set(master, "sweep.dir", str(root))
    OmegaConf.save(master, root / "multirun.yaml")
    context = HydraContext(composer.hydra.config_loader, Callbacks(master))
    context.callbacks.on_multirun_start(config=master, config_name=composer.name)
    launcher, launched = Plugins.instance().instantiate_launcher(context, task, master), 0
    for batch in batches:
        for done in launcher.launch(batch, initial_job_idx=launched):
            _ = done.return_value  # raises what the job raised
        launched += len(batch)
    context.callbacks.on_multirun_end(config=master, config_name=composer.name)


def _overrides(config: DictConfig, kind: str) -> Any:
    return OmegaConf.to_container(config.hydra.overrides[kind])


def _set(config: DictConfig, key: str, value: Any) -> None:
    with read_write(config.hydra):
        OmegaConf.update(config.hydra, key, value, merge=False)
