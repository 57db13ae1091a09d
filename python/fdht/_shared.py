"""A cache of compiled objects, which a process builds once for all that it unpickles."""

import atexit
import functools
import os
import threading
from collections.abc import Callable, Hashable
from typing import Any


class Shared:
    """Keeps the last two results of `build`, so that a worker does not make one for each task."""

    def __init__(self, build: Callable[..., Any]) -> None:
        self._build = functools.lru_cache(maxsize=2)(build)
        self._renew_lock()
        os.register_at_fork(after_in_child=self._renew_lock)
        # The fork hook keeps the cache alive until exit, where nanobind would report a leak.
        atexit.register(self._build.cache_clear)

    def _renew_lock(self) -> None:
        self._lock = threading.Lock()

    def build(self, *arguments: Hashable) -> Any:
        with self._lock:
            return self._build(*arguments)
