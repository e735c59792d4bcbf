"""Hold BLAS to one thread while any caller asks for that."""

import threading
from functools import cached_property
from typing import Any


class _SharedLimit:
    """The limit belongs to the whole process. So the first caller in sets it, and the last one out restores it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._callers = 0
        self._limit: Any = None

    @cached_property
    def _libraries(self) -> Any:
        from threadpoolctl import ThreadpoolController

        return ThreadpoolController().select(user_api="blas")

    def __enter__(self) -> None:
        with self._lock:
            if self._callers == 0:
                self._limit = self._libraries.limit(limits=1)
            self._callers += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._callers -= 1
            if self._callers == 0:
                self._limit.restore_original_limits()


ONE_BLAS_THREAD = _SharedLimit()
