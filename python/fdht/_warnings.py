"""Gives warnings at the caller's own line."""

import os
import sys
import warnings
from types import FrameType


def warn(text: str, category: type[Warning]) -> None:
    """Attributes the warning to the first frame outside this package."""
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, category, stacklevel=level)
