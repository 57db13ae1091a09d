"""The page's code and the example run, and do what they say."""

import re
import runpy

import fdht
import fdht.torch
import pytest
from manual import ROOT, blocks
from reference import error

import maps


def test_the_page():
    names = {}
    exec(blocks(ROOT / "docs/pytorch.md", "py"), names)
    assert all(names[name].grad.abs().max() > 0 for name in ("images", "angles", "width"))


@pytest.mark.parametrize("kind", ["real", "complex"])
def test_the_recipe_for_the_other_hand(kind):
    ball, beads, mirror = fdht.BallBasis(32, kind=kind), maps.molecule(3, 2.2), -maps.turn(0)
    coefficients = fdht.torch.analyze(ball, maps.density(beads, 32, width=1.9))
    inverted = fdht.torch.convolve(ball, coefficients, (-1) ** ball.l)
    found = fdht.torch.synthesize(ball, fdht.torch.rotate(ball, inverted, -mirror))
    assert error(found.numpy(), maps.density(beads @ mirror.T, 32, width=1.9)) <= 1e-6


def test_the_example(capsys):
    script = ROOT / "examples/invariant_training.py"
    runpy.run_path(str(script), run_name="__main__")
    upright, turned, change = map(float, re.findall(r": (.*)", capsys.readouterr().out))
    assert upright >= 0.97
    assert turned >= 0.97
    assert change <= 1e-3
