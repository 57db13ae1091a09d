"""Reading and writing of the files that the package shares with the fdht command."""

from __future__ import annotations

import contextlib
import json
import os
import shutil
import uuid
from pathlib import Path
from typing import Any

import numpy as np

from ._ball import BallBasis
from ._basis import Basis
from ._batches import Array

_DISK_VERSIONS, _BALL_VERSIONS = (1, 3), (2,)


def load_coefficients(
    path: str | os.PathLike[str], *, threads: int | None = None
) -> tuple[Any, Array]:
    """The basis and the memory-mapped coefficients (count, len(basis)) from `fdht analyze`.

    The basis is a `Basis` for images, or a `BallBasis` for a map. `path` is the .npy file, whose
    .json must lie beside it.
    """
    description_path = Path(path).with_suffix(".json")
    description = json.loads(description_path.read_bytes())
    if not isinstance(description, dict) or description.get("format") != "fdht coefficients":
        raise ValueError(
            f"{description_path} does not describe fdht coefficients; "
            "give a file that fdht analyze wrote"
        )
    is_ball = description.get("domain") == "ball"
    if (version := description.get("version")) not in (
        _BALL_VERSIONS if is_ball else _DISK_VERSIONS
    ):
        raise ValueError(
            f"{description_path} has format version {version}, but this fdht reads version "
            f"{_DISK_VERSIONS[0]} or {_DISK_VERSIONS[1]} for images and "
            f"{_BALL_VERSIONS[0]} for maps; upgrade fdht"
        )
    basis = (BallBasis if is_ball else Basis)(**description["basis"], threads=threads)
    coefficients = np.load(path, mmap_mode="r")
    basis._coefficients(coefficients, f"the coefficients in {path}")
    return basis, coefficients


def write_atomically(path: Path, contents: bytes) -> None:
    """Replaces the file that `path` leads to in one step, and keeps its permissions."""
    path = Path(os.path.realpath(path))
    partial = path.with_name(f".fdht-{uuid.uuid4().hex}.part")
    try:
        with partial.open("wb") as file:
            with contextlib.suppress(OSError):  # There may be no such file.
                shutil.copymode(path, partial)
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
