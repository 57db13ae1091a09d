"""help() of every public name can be read in a terminal."""

import importlib
import pydoc

import pytest

# Before Python 3.13, help() prints a signature on one line, so a line may be as long as the
# longest list of arguments. An expanded ArrayLike adds some 300 characters for each argument: a
# module avoids that with `from __future__ import annotations`.
LONGEST_LINE = 700
EXPANDED_ALIASES = ("_SupportsArray", "_SupportsDType", "_NestedSequence", "numpy.ndarray[")


@pytest.mark.parametrize(
    ("name", "needs"),
    [
        ("fdht", None),
        ("fdht.commands", None),
        ("fdht.compat.fle_2d", None),
        ("fdht.compat.fle_3d", None),
        ("fdht.dask", "dask"),
        ("fdht.torch", "torch"),
    ],
)
def test_lines_are_short(name, needs):
    if needs:
        pytest.importorskip(needs)
    module = importlib.import_module(name)
    unreadable = [
        f"{public}: {line[:60]}... ({len(line)} characters)"
        for public in module.__all__
        for line in own_help(getattr(module, public)).splitlines()
        if len(line) > LONGEST_LINE or any(alias in line for alias in EXPANDED_ALIASES)
    ]
    assert not unreadable, "\n".join(unreadable)


def own_help(thing):
    """The text of help(), without the members that a layer inherits from PyTorch."""
    return pydoc.render_doc(thing, renderer=pydoc.plaintext).partition("inherited from torch.")[0]
