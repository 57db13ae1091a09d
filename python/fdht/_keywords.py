"""Checks the types of a call's keywords for the core, which checks their values."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ._paths import as_path
from ._reports import Listener, Progress
from ._settings import whole_number


def _real(_name: str, value: Any) -> float:
    return float(value)


def _flag(_name: str, value: Any) -> bool:
    return bool(value)


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} has type {type(value).__name__}, but a str is expected")
    return value


def _count_from(lowest: int) -> Any:
    def checked(name: str, value: Any) -> int:
        if (number := whole_number(name, value)) < lowest:
            raise ValueError(f"{name} is {number}; give {lowest} or more")
        return number

    return checked


def _ranges(name: str, value: Any) -> list[tuple[int, int]]:
    """Returns one or more numbers from 1 as runs (first, last)."""
    if isinstance(value, str | bytes):
        raise TypeError(f"{name} is {value!r}; give numbers, such as [1, 5, *range(9, 13)]")
    runs: list[tuple[int, int]] = []
    for item in value if isinstance(value, Iterable) else [value]:
        if isinstance(item, bool | np.bool_):
            raise TypeError(f"{name} holds {item}; give numbers from 1, not a mask")
        if (number := whole_number(f"an entry of {name}", item)) < 1:
            raise ValueError(f"{name} includes {number}; count from 1, as the command does")
        first = runs.pop()[0] if runs and runs[-1][1] + 1 == number else number
        runs.append((first, number))
    if not runs and name != "drop":
        raise ValueError(f"{name} is empty; give one or more numbers, or leave it out")
    return runs


# An option has the same name and the same type in every call.
_NAMES = {
    whole_number: "box classes columns components count max_degree max_iterations min_count "
    "optics_group passes starts threads",
    _real: "angle b_factor diameter gaussian max_shift noise_variance nyquist pixel_size "
    "reference_pixel_size reference_resolution regularization resolution threshold",
    _flag: "align contrast crop ctf force good keep_centred least_squares luminance "
    "no_centre no_ctf no_repair pad phase_flipped reflect reflections resume skip_nonfinite "
    "unique volume white",
    as_path: "data_dir kernel model original output poses save_model scores sheet stack",
    _text: "symmetry",
    _ranges: "drop images keep",
    _count_from(0): "seed",
    _count_from(1): "chunk_size",
}
_CHECKS = {name: check for check, names in _NAMES.items() for name in names.split()}
# None must not pass for the default of these. A seed of None, above all, would not be random.
_NEVER_NONE = ("chunk_size", "regularization", "seed", "threshold")


def keywords(progress: Progress | None = None, **given: Any) -> dict[str, Any]:
    """Returns the keywords that are not None, with a new `Listener` under "listener"."""
    checked = {
        name: _CHECKS[name](name, value) if name in _CHECKS else value
        for name, value in given.items()
        if value is not None or name in _NEVER_NONE
    }
    return {"listener": Listener(progress), **checked}
