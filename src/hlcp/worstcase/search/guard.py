"""Call a user's code, which may raise anything or never return."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

import numpy as np

T = TypeVar("T")


class RunFailed(Exception):
    """The code gave no result. The text completes the sentence "it ..."."""


class Stalled(RunFailed):
    """It did not return in time."""


def guarded(work: Callable[[], T], seconds: float, progress: Callable[[], object] = lambda: None) -> T:
    """The result of `work`, from a thread of its own. It is given up once `progress` stands still for `seconds`."""
    results: list[T] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            with np.errstate(all="ignore"):
                results.append(work())
        except BaseException as error:  # `sys.exit` too
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True)
    seen = object()
    thread.start()
    try:
        while thread.is_alive() and progress() != seen:
            seen = progress()
            thread.join(seconds)
    finally:  # also after Ctrl-C
        stalled = not (results or errors)
        if stalled:  # raise SystemExit at its next line of Python. One that never gets there ends with the process
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit))
    if stalled:
        raise Stalled(f"was stuck for {seconds:.0f} s")
    if errors:
        raise RunFailed(f"raised {type(errors[0]).__name__}: {errors[0]}") from errors[0]
    return results[0]
