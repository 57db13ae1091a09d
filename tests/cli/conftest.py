import functools
import os
import subprocess
import sys
from pathlib import Path

import poses3d
import pytest
from half_maps import save
from simulation import members, simulate


class Command:
    """The fdht beside this Python, or the one that FDHT_COMMAND names."""

    path = os.path.abspath(os.environ.get("FDHT_COMMAND", Path(sys.executable).with_name("fdht")))

    def __call__(self, *arguments, code=0, **options):
        result = subprocess.run(
            [self.path, *map(str, arguments)],
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
            timeout=300,
            **options,
        )
        assert result.returncode == code, result.stderr
        assert "Sanitizer" not in result.stderr
        return result

    def warnings(self, *arguments, **options):
        """Each without its prefix."""
        lines = self(*arguments, "--quiet", **options).stderr.splitlines()
        return [line.removeprefix("fdht: warning: ") for line in lines]

    def warns(self, *arguments, saying):
        """It must give one warning, with these phrases."""
        (warning,) = self.warnings(*arguments)
        for phrase in saying:
            assert phrase in warning

    def maps(self, *arguments, prefix="run"):
        """Runs abinitio or refine, and reads its files."""
        return poses3d.Run(Path(prefix).resolve(), self(*arguments, "-o", prefix).stderr)

    def refuses(self, *arguments, saying, code=1, **options):
        """It must fail with these phrases, and leave the folder as it was."""
        before = {path: path.stat().st_mtime_ns for path in Path().iterdir()}
        result = self(*arguments, code=code, **options)
        assert result.stdout == ""
        for phrase in saying:
            assert phrase in result.stderr
        assert {path: path.stat().st_mtime_ns for path in Path().iterdir()} == before


@pytest.fixture(scope="session")
def plain_error(tmp_path_factory):
    """The error of a command on particles that have no difficulty, and get no warning."""

    @functools.cache
    def run(command, **settings):
        made = (members if command == "deconvolve" else simulate)(**settings)
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(tmp_path_factory.mktemp("plain"))
            star = made.save(columns=made.columns if command == "deconvolve" else None)
            assert Command().warnings(command, star, "-o", "b.mrcs") == []
            error = made.error("b.mrcs", made.views if command == "deconvolve" else None)
        assert error < (0.07 if command == "deconvolve" else 0.45)
        return error

    return run


@pytest.fixture(scope="session")
def refined(tmp_path_factory):
    """Simulated particles, and their refinement from the true map. a.star lies beside its files."""

    @functools.cache
    def run(symmetry):
        settings = {"empty": 0.1} if symmetry == "C1" else {"count": 150}
        made = poses3d.simulate(symmetry=symmetry, **settings)
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(tmp_path_factory.mktemp("refined"))
            line = ("--reference", save("true.mrc", made.map(), poses3d.PIXEL))
            return made, Command().maps("refine", made.save(), *line, "--symmetry", symmetry)

    return run


@pytest.fixture
def fdht(tmp_path, monkeypatch):
    """Runs the command in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return Command()
