"""Run jobs that are already composed through Hydra's launchers and callbacks, as `hydra.main` would."""

import os
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeAlias

from hydra.core.plugins import Plugins
from hydra.core.utils import configure_log, run_job
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf

from hlcp.harness.config.compose import Composer, hydra_setting, set_hydra_setting
from hlcp.harness.config.hydra_internals import Callbacks
from hlcp.harness.config.launch import Launch
from hlcp.harness.execution import slurm

Task: TypeAlias = Callable[[DictConfig], Any]


def dispatch_single(composer: Composer, launch: Launch, task: Task) -> Any:
    """Call the task as Hydra's one job, and return its value."""
    config = launch.master
    set_hydra_setting(config, "mode", RunMode.RUN)
    set_hydra_setting(config, "run.dir", str(launch.folder))
    configure_log(config.hydra.hydra_logging, config.hydra.verbose)
    context = HydraContext(composer.loader, Callbacks(config))
    context.callbacks.on_run_start(config=config, config_name=composer.name)
    done = run_job(task, config, "hydra.run.dir", None, context)
    context.callbacks.on_run_end(config=config, config_name=composer.name, job_return=done)
    return done.return_value


def dispatch_sweep(composer: Composer, launch: Launch, task: Task) -> None:
    """Have the config's launcher call the task once for each job."""
    master = launch.master
    _direct_to_folders(launch)
    OmegaConf.save(master, launch.folder / "multirun.yaml")
    context = HydraContext(composer.loader, Callbacks(master))
    context.callbacks.on_multirun_start(config=master, config_name=composer.name)
    launcher = Plugins.instance().instantiate_launcher(context, task, master)
    launched = 0
    with slurm.waiting_for_the_queue() if type(launcher).__name__ == "SlurmLauncher" else nullcontext():
        for batch in launch.batches:
            for done in launcher.launch(batch, initial_job_idx=launched):
                _ = done.return_value  # raises what the job raised
            launched += len(batch)
    context.callbacks.on_multirun_end(config=master, config_name=composer.name)


def _direct_to_folders(launch: Launch) -> None:
    """Make each job's folder Hydra's output folder. A launcher composes a job anew, from the master's overrides."""
    master = launch.master
    names = [os.path.relpath(job.folder, launch.folder) for job in launch.jobs]
    OmegaConf.register_new_resolver("hlcp_job", lambda number: names[number], replace=True)  # launchers pass it on
    quoted = str(launch.folder).replace("'", r"\'")
    ours = [f"hydra.sweep.dir='{quoted}'", "hydra.sweep.subdir='${hlcp_job:${hydra.job.num}}'", "hydra.mode=MULTIRUN"]
    set_hydra_setting(master, "overrides.hydra", [*hydra_setting(master, "overrides")["hydra"], *ours])
    set_hydra_setting(master, "mode", RunMode.MULTIRUN)
    set_hydra_setting(master, "sweep.dir", str(launch.folder))
