"""Two things in which a sweep on SLURM must not go as submitit, the library behind Hydra's launcher, would have it."""

import os
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

LONGEST_PAUSE = 30  # seconds between two questions to the scheduler, which all its users share


def end_on_sigterm() -> None:
    """In a job. Submitit ignores the signal, so a job that is cancelled or requeued would go on to its next trials."""
    if "SUBMITIT_FOLDER" in os.environ:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


@contextmanager
def waiting_for_the_queue() -> Iterator[None]:
    """Where the sweep was started: let the launcher go on only when all its jobs have left the queue.

    By itself it gives up at the first job that fails, while the others still run. And it learns of a job that was
    killed only from the accounting, so on a cluster that keeps none it waits for ever.
    """
    from submitit import SlurmJob

    usual = SlurmJob.wait
    outlast = cache(_outlast)

    def wait(job: Any) -> None:
        if not outlast(job.job_id.partition("_")[0]):  # it has ended already, or was sent to another cluster
            usual(job)

    SlurmJob.wait = wait  # type: ignore[method-assign, assignment]
    try:
        yield
    finally:
        SlurmJob.wait = usual  # type: ignore[method-assign]


def _outlast(array: str) -> bool:
    """Wait while the queue has a job of this array, and say whether it had one."""
    command = ["squeue", "--all", "--noheader", "--format=%F", f"--user={os.getuid()}"]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}  # filters
    seen = False
    pause = 1.0
    while True:
        answer = subprocess.run(command, stdout=subprocess.PIPE, text=True, env=environment, check=False)
        if array in answer.stdout.split():
            seen = True
        elif answer.returncode == 0 or not seen:  # a controller that is restarting has not lost its jobs
            return seen
        time.sleep(pause)
        pause = min(1.2 * pause, LONGEST_PAUSE)
