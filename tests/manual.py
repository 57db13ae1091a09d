"""Runs the manual's examples. A new installation uses this too, so it imports no package."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TUTORIAL = ROOT / "docs/tutorial.md"


def blocks(page, language):
    text = page.read_text("utf-8")
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S))


def run_shell(script, folder):
    command = os.environ.get("FDHT_COMMAND", sys.executable)
    path = f"{Path(command).absolute().parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["sh", "-ec", script], cwd=folder, env={**os.environ, "PATH": path}, check=True)


def run_tutorial(folder):
    """As it is written: by the command, and then from Python."""
    run_shell(blocks(TUTORIAL, "sh"), folder)
    script = blocks(TUTORIAL, "python")
    subprocess.run([sys.executable, "-W", "error", "-c", script], cwd=folder, check=True)
    for selection in ("good.star", "selected.star"):
        count = sum("@" in line for line in (folder / selection).read_text().splitlines())
        assert 1650 < count < 1850, f"{selection} has {count} particles, not about 1750"


if __name__ == "__main__":
    Path("tutorial").mkdir()
    run_tutorial(Path("tutorial"))
