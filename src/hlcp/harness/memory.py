"""The memory that a trial needs, from the resident size of its process. Sizes are in MB, and zero off Linux."""

import ctypes
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

_PEAKS: ContextVar[list[float] | None] = ContextVar("peaks", default=None)


def _status(field: str) -> float:
    """A size from the kernel's account of this process."""
    with suppress(OSError, IndexError):
        return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e6
    return 0.0


def resident() -> float:
    """After giving back what has been freed, which the next allocation would otherwise get without being counted."""
    with suppress(AttributeError, TypeError):  # only glibc can
        ctypes.CDLL(None).malloc_trim(0)
    return _status("VmRSS")


@contextmanager
def watched() -> Iterator[None]:
    """Mark a solver's own work for `added_by`. Outside that it does nothing."""
    peaks = _PEAKS.get()
    if peaks is None:
        yield
        return
    before = resident()
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
    yield
    peaks.append(_status("VmHWM") - before)


def added_by(work: Callable[[], T]) -> tuple[T, float]:
    """The most that a `watched` part of the work added to the process; or all of the work, if it marks no part."""
    peaks: list[float] = []
    token = _PEAKS.set(peaks)
    try:
        with watched():
            result = work()
    finally:
        _PEAKS.reset(token)
    return result, max(peaks[:-1] or peaks)
