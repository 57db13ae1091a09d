"""Checks paths, and converts them to the strings that the core takes."""

import os

PathLike = str | os.PathLike[str]


def as_path(name: str, path: object) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(f"{name} has type {type(path).__name__}, but a str or a Path is expected")
    text = os.fsdecode(path)
    if not text or "\0" in text:
        raise ValueError(f"{name} is {text!r}, which is empty or holds a null; name a file")
    return text


def optional_path(name: str, path: PathLike | None) -> str:
    """As `as_path`, but None becomes the empty string, which the core takes for no path."""
    return "" if path is None else as_path(name, path)
