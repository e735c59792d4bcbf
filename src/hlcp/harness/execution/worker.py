"""Run trials in one long-lived child process, which is replaced if it hangs, dies or would spoil `peak_mb`.

The two sides exchange lines of JSON. The child announces each phase, and the parent gives each phase a deadline:

    setup, model, check   imports, a peer's conversions, and the judge: SETUP_SECONDS more than the time limit
    build                 the family makes its problem: BUILD_SECONDS more
    solve                 the solver's own work: a little more, so that one that watches the clock can stop by itself
    done, last            with the record; after `last` the child must be replaced
    unwritable            a problem could not be saved
"""

import atexit
import ctypes
import json
import os
import queue
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_info

from hlcp.harness.execution.trial import TrialRunner, failure

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "RAYON_NUM_THREADS",
)
SETUP_SECONDS = 300  # for imports, conversions, compilation and checks, which are not the trial's fault
BUILD_SECONDS = 10  # that a family may take on top of the time limit
SOLVE_GRACE = 1.1  # times the time limit, and a second more
EXIT_SECONDS = 5  # for a child that has closed its pipe to end by itself, and so keep its exit code
LAST_WORDS = 300  # characters of a dead child's output that go into the message
PR_SET_PDEATHSIG = 1  # from Linux's prctl.h
FAULTS = ("SIGSEGV", "SIGBUS", "SIGILL", "SIGFPE", "SIGABRT", "SIGTRAP")  # any other signal was sent from outside

launch = subprocess.Popen  # a name of its own, so that tests can fork instead and save the imports


class Worker:
    """The parent's handle on the child, which starts at the first trial."""

    def __init__(self) -> None:
        self.process: Any = None
        self.setting: tuple[Any, ...] = ()
        atexit.register(self.close)

    @contextmanager
    def serving(self, threads: int, folder: Path, sources: str | None) -> Iterator[None]:
        """For a job that works in `folder`. The last job's child stays if a new one would be the same.

        `sources` is as in `Plan`. A user's code may keep state, so a job that has any gets a child to itself.
        """
        setting = (os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads)), folder.resolve(), sources)
        if sources is None or setting != self.setting:
            self.close()
        self.setting = setting
        try:
            yield
        except BaseException:  # such as Ctrl-C: the child may still be at a trial
            self.close()
            raise

    def run(self, spec: dict[str, Any], save_to: str | None) -> dict[str, Any]:
        """The trial's record. A hang or a crash gives a record too."""
        process = self.process if self.process and self.process.poll() is None else self._start()
        with suppress(BrokenPipeError):
            process.stdin.write(json.dumps([spec, save_to]).encode() + b"\n")
            process.stdin.flush()
        limit = spec["time_limit"]
        deadlines = {"solve": SOLVE_GRACE * limit + 1, "build": limit + BUILD_SECONDS}
        phase = "setup"
        columns: dict[str, Any] = {}  # what the child has announced so far, for the row of a trial that it never ends
        self.output.clear()
        while True:
            try:
                line = self.replies.get(timeout=min(deadlines.get(phase, limit + SETUP_SECONDS), threading.TIMEOUT_MAX))
            except queue.Empty:
                self.close()
                cause = f"killed in the {phase} phase: no answer within time_limit={limit}"
                return failure("time_limit", cause, **columns)
            if not line.endswith(b"\n"):
                return self._death(process, columns)
            phase, content = json.loads(line)
            if phase == "last":
                self.close()
            if phase in ("done", "last"):
                return content | {"row": columns | content["row"]}
            if phase == "unwritable":
                raise OSError(*content)
            columns |= content or {}

    def _start(self) -> Any:
        self.close()
        environment, folder, _ = self.setting
        pipe = subprocess.PIPE
        search_path = json.dumps([os.path.abspath(path) for path in [*sys.path, "."]])
        command = [sys.executable, "-P", "-m", __name__, search_path]
        # Its own session keeps Ctrl-C from reaching the child, where it would pass for a failed trial.
        process = launch(
            command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment, cwd=folder, start_new_session=True
        )
        self.replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.output: deque[bytes] = deque(maxlen=4)
        _drain(process.stdout, self.replies.put)
        self.listener = _drain(process.stderr, self.output.append)
        self.process = process
        return process

    def _death(self, process: subprocess.Popen[bytes], columns: dict[str, Any]) -> dict[str, Any]:
        """The record of a trial in which the child died. A kill from outside says nothing of the solver."""
        with suppress(subprocess.TimeoutExpired):
            process.wait(EXIT_SECONDS)
        self.close()
        self.listener.join(1)
        code = process.returncode
        name = {member.value: member.name for member in signal.Signals}.get(-code, -code)
        how = f"was killed by signal {name}" if code < 0 else f"exited with code {code}"
        interrupted = code < 0 and name not in FAULTS
        advice = "The same command runs this trial again. " if interrupted else ""
        last_words = b"".join(self.output).decode(errors="replace")[-LAST_WORDS:]
        record = failure("crashed", f"the solver's process {how}. {advice}{last_words}", **columns)
        return record | {"interrupted": interrupted}

    def close(self) -> None:
        """Kill the child, and whatever a solver started from it."""
        process, self.process = self.process, None
        if process is not None:
            with suppress(OSError, AttributeError):
                os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()
            with suppress(OSError):
                process.stdin.close()


WORKER = Worker()  # one for each process, so that a launcher's jobs can share its imports


def _drain(stream: Any, sink: Callable[[bytes], Any]) -> threading.Thread:
    """Pass each line of the stream to `sink` from a thread, and an empty one at its end."""

    def pump() -> None:
        with stream:
            for line in stream:
                sink(line)
        sink(b"")

    thread = threading.Thread(target=pump, daemon=True)
    thread.start()
    return thread


def serve() -> None:
    """The child: answer each request on standard input, until that closes."""
    if sys.platform == "linux":  # die with the parent, even in the middle of native code
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    sys.path[:] = json.loads(sys.argv[1])
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever a solver prints must not get into the replies

    def reply(phase: str, content: Any = None) -> None:
        print(json.dumps([phase, content], default=lambda value: np.asarray(value).tolist()), file=replies, flush=True)

    runner = TrialRunner(reply)
    threads = max((pool["num_threads"] for pool in threadpool_info()), default=None)
    for line in requests:
        reply("setup", {"threads": threads})
        try:
            record = runner.run(*json.loads(line))
            reply("last" if runner.spent else "done", record)
        except OSError as error:
            reply("unwritable", [error.errno, error.strerror, error.filename])


if __name__ == "__main__":
    serve()
