import os
import subprocess
import sys
from pathlib import Path

import pytest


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

    def refuses(self, *arguments, saying, code=1, **options):
        """It must fail with these phrases, and leave the folder as it was."""
        before = {path: path.stat().st_mtime_ns for path in Path().iterdir()}
        result = self(*arguments, code=code, **options)
        assert result.stdout == ""
        for phrase in saying:
            assert phrase in result.stderr
        assert {path: path.stat().st_mtime_ns for path in Path().iterdir()} == before


@pytest.fixture
def fdht(tmp_path, monkeypatch):
    """Runs the command in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return Command()
