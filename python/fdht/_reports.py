"""Turns what the library reports into Python's warnings, and calls of `progress`."""

from collections.abc import Callable
from pathlib import Path

from ._convergence import ConvergenceWarning
from ._covariance import ModelWarning
from ._warnings import warn

Progress = Callable[[str, int, int], object]


class DataWarning(UserWarning):
    """Something in the files is odd, or had to be assumed."""


_CATEGORIES = {"data": DataWarning, "model": ModelWarning, "convergence": ConvergenceWarning}


class Listener:
    """Follows one call. The core calls `message` and `progress`, and sets `written`."""

    def __init__(self, progress: Progress | None = None, *, silent: bool = False) -> None:
        if progress is not None and not callable(progress):
            raise TypeError(
                f"progress is {progress!r}, but a function of (stage, done, total) is expected"
            )
        self._progress, self._silent = progress, silent
        self.warnings: list[str] = []
        self.written: list[Path] = []

    def message(self, topic: str, text: str) -> None:
        if topic not in _CATEGORIES:
            return
        self.warnings.append(text)
        if not self._silent:
            warn(text, _CATEGORIES[topic])

    def progress(self, stage: str, done: int, total: int) -> None:
        if self._progress is not None:
            self._progress(stage, done, total)
