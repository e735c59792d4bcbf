"""Ask Hydra's sweeper which jobs it would launch.

`hydra.main` starts each job as its sweeper names it. Here all the jobs are named first, so that each can be checked,
and given its folder, before any work.
"""

import copy
import io
import tempfile
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any, TypeAlias

from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, JobStatus
from hydra.types import HydraContext
from omegaconf import DictConfig, read_write

from hlcp.harness.config.compose import Composer, first_line, hydra_setting, set_hydra_setting
from hlcp.harness.config.hydra_internals import Callbacks
from hlcp.harness.config.quoting import with_formulas_quoted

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
    config = copy.deepcopy(master)
    recorder = _Recorder()
    with tempfile.TemporaryDirectory() as scratch, redirect_stdout(io.StringIO()):
        set_hydra_setting(config, "sweep.dir", scratch)
        for key, values in (hydra_setting(config, "sweeper").get("params") or {}).items():
            if isinstance(values, str):
                with read_write(config.hydra):
                    config.hydra.sweeper.params[key] = with_formulas_quoted(f"{key}={values}").partition("=")[2]
        context = HydraContext(composer.loader, Callbacks())
        try:
            sweeper: Any = Plugins.instance().instantiate_sweeper(
                hydra_context=context, task_function=lambda config: None, config=config
            )
            sweeper.launcher = recorder
            sweeper.validate_batch_is_legal = lambda batch: None  # the caller checks them
            sweeper.sweep(hydra_setting(config, "overrides")["task"])
        except Exception as error:
            reason = "; a job gives tables, not a value for a sweeper to optimise" if recorder.batches else ""
            raise ValueError(f"the sweep is not valid: {first_line(error)}{reason}") from None
    if not any(recorder.batches):
        raise ValueError("the sweep has no jobs")
    return recorder.batches
