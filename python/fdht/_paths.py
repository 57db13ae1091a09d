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
