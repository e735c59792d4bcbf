"""Run trials in one long-lived child process, which is replaced if it hangs, dies or would spoil `peak_mb`.

The two sides exchange lines of JSON. The child announces each phase, and the parent gives each phase a deadline.
"""

import ctypes
import json
import os
import queue
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
from threadpoolctl import threadpool_info

from hlcp.harness.execution.trial import Runner, failure

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "RAYON_NUM_THREADS",
)
LOAD_SECONDS = 300  # for imports, conversions, compilation and checks, which are not the trial's fault
BUILD_SECONDS = 10  # that a family may take on top of the time limit
PR_SET_PDEATHSIG = 1

launch = subprocess.Popen  # a name of its own, so that tests can fork instead and save the imports


class Worker:
    def __init__(self, threads: int, folder: Path | None = None) -> None:
        self.threads, self.folder = threads, folder
        self.process: subprocess.Popen[bytes] | None = None

    def run(self, spec: dict[str, Any], save_to: str | None) -> dict[str, Any]:
        """The trial's record. A hang or a crash gives a record too."""
        process = self.process if self.process and self.process.poll() is None else self._start()
        assert process.stdin is not None
        with suppress(BrokenPipeError):
            process.stdin.write(json.dumps([spec, save_to]).encode() + b"\n")
            process.stdin.flush()
        limit, phase, columns = spec["time_limit"], "load", dict[str, Any]()
        self.output.clear()
        # The grace lets a solver that watches the clock stop by itself and return its best iterate.
        deadlines = {"solve": 1.1 * limit + 1, "build": limit + BUILD_SECONDS}
        while True:
            try:
                line = self.replies.get(timeout=min(deadlines.get(phase, LOAD_SECONDS + limit), threading.TIMEOUT_MAX))
            except queue.Empty:
                self.close()
                return failure(
                    "time_limit", f"killed in the {phase} phase: no answer within time_limit={limit}", **columns
                )
            if not line.endswith(b"\n"):
                return failure("crashed", self._cause_of_death(process), **columns)
            phase, content = json.loads(line)
            if phase == "last":
                self.close()
            if phase in ("done", "last"):
                return content | {"row": columns | content["row"]}
            if phase == "unwritable":
                raise OSError(*content)
            columns |= content or {}

    def _start(self) -> subprocess.Popen[bytes]:
        self.close()
        environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(self.threads))
        pipe = subprocess.PIPE
        # Its own session keeps Ctrl-C from reaching the child, where it would pass for a failed trial.
        command = [
            sys.executable,
            "-P",
            "-m",
            __name__,
            json.dumps([os.path.abspath(path) for path in [*sys.path, "."]]),
        ]
        process = launch(
            command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment, cwd=self.folder, start_new_session=True
        )
        self.replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.output: deque[bytes] = deque(maxlen=4)
        self.readers = [_drain(process.stdout, self.replies.put), _drain(process.stderr, self.output.append)]
        self.process = process
        return process

    def _cause_of_death(self, process: subprocess.Popen[bytes]) -> str:
        with suppress(subprocess.TimeoutExpired):
            process.wait(5)
        self.close()
        self.readers[1].join(1)
        code, last_words = process.returncode, b"".join(self.output).decode(errors="replace")[-300:]
        names = {member.value: member.name for member in signal.Signals}
        how = f"was killed by signal {names.get(-code, -code)}" if code < 0 else f"exited with code {code}"
        return f"the solver's process {how}. {last_words}"

    def close(self) -> None:
        if (process := self.process) is not None:
            self.process = None
            with suppress(OSError, AttributeError):
                os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()
            with suppress(OSError):
                assert process.stdin is not None
                process.stdin.close()


def _drain(stream: IO[bytes] | None, sink: Callable[[bytes], Any]) -> threading.Thread:
    def pump() -> None:
        assert stream is not None
        with stream:
            for line in stream:
                sink(line)
        sink(b"")

    thread = threading.Thread(target=pump, daemon=True)
    thread.start()
    return thread


def serve() -> None:
    if sys.platform == "linux":  # die with the parent, even in the middle of native code
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    sys.path[:] = json.loads(sys.argv[1])
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever a solver prints must not get into the replies

    def reply(phase: str, content: Any = None) -> None:
        print(json.dumps([phase, content], default=lambda value: np.asarray(value).tolist()), file=replies, flush=True)

    runner, threads = Runner(reply), max((pool["num_threads"] for pool in threadpool_info()), default=None)
    for line in requests:
        reply("load", {"threads": threads})
        try:
            record = runner.run(*json.loads(line))
            reply("last" if runner.spent else "done", record)
        except OSError as error:
            reply("unwritable", [error.errno, error.strerror, error.filename])


if __name__ == "__main__":
    serve()
