"""The Python examples run, draw their pictures, and agree with their closed forms."""

import re
import runpy

import pytest
from manual import ROOT

pytest.importorskip("matplotlib")  # The wheel's tests run without it.

# A judgement: an answer passes through two transforms at an eps of 1e-7, and is then compared by
# its largest error, not by its ℓ2 norm.
FEW_EPS = 5e-7


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a script, and returns the numbers that it prints after their names."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(ROOT / "examples")

    def run(name, *arguments, pictures=None):
        script = str(ROOT / f"examples/{name}.py")
        monkeypatch.setattr("sys.argv", [script, *arguments])
        runpy.run_path(script, run_name="__main__")
        drawn = sorted(path.stem for path in tmp_path.glob("*.png"))
        assert drawn == ([name] if pictures is None else pictures)
        lines = re.findall(r"^(.*): (\S+)$", capsys.readouterr().out, re.M)
        return {label: float(number) for label, number in lines}

    return run


@pytest.mark.parametrize(("name", "count"), [("heat", 3), ("waves", 2), ("poisson", 4)])
def test_equations(run, name, count):
    errors = run(name)
    assert len(errors) == count
    assert all(error <= FEW_EPS for error in errors.values()), errors


def test_matching(run):
    found = run("matching")
    assert found["clean, wrong patterns"] == found["noisy, wrong patterns"] == 0
    assert found["clean, largest error in degrees"] <= 1e-5
    # The Cramér–Rao bound for this noise is a standard deviation of about 0.25°.
    assert found["noisy, largest error in degrees"] <= 1


def test_ringing(run):
    errors = run("ringing")
    assert errors["dirichlet"] >= 0.5
    assert errors["neumann"] <= 0.005


@pytest.mark.slow
def test_the_paper(run):
    """The script itself fails if a cell of the table exceeds its eps."""
    errors = run("paper", "--quick", pictures=[f"figure{i}" for i in range(1, 6)])
    assert errors["figure 1, the middle against SciPy"] <= FEW_EPS
    assert errors["figure 2, roots against SciPy"] <= 1e-14
    assert errors["figure 3, order 20 against a direct sum"] <= 1e-10
    assert errors["figure 3, order 45 against a direct sum"] <= 1e-10
    one, three, five = (errors[f"figure 5, from {count}"] for count in (1, 3, 5))
    assert five < three < one
    assert five <= 0.2
