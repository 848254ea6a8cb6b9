"""The manual's commands that start other programs. Those that take minutes are only rehearsed."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from manual import ROOT

# These install software, need a cluster or run everything. .ci/run and its checks do that.
_LEFT_TO_CI = (
    "source .venv/bin/activate",
    "pip install .",
    "pip install .[slurm]",
    "snakemake --profile profiles/slurm",
    "vemsolve reproduce -o work --workflow-profile slurm",
    "snakemake --cores 2",
    ".ci/run",
)


def run_or_rehearse(words: list[str]) -> str:
    """Run a command in the current folder, and return what it prints, unless rehearsed."""
    program, *arguments = words
    if " ".join(words) in _LEFT_TO_CI:
        pass
    elif program == "make":
        _run(["make", "--dry-run", "--directory", str(ROOT), *arguments])
    elif words[:2] == ["python", "-m"]:
        assert find_spec(arguments[1]), f"there is no module {arguments[1]}"
    elif program == "python":
        return _run([sys.executable, *arguments])
    elif any(word.startswith("only=") for word in words):
        return _run([sys.executable, "-m", *words])
    else:
        workflow = ["--snakefile", str(ROOT / "Snakefile")] * (program == "snakemake")
        _run([sys.executable, "-m", *words, *workflow, "--dry-run"])
    return ""


def _run(words: list[str]) -> str:
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(words, capture_output=True, text=True, env=os.environ | {"PATH": path})
    assert done.returncode == 0, f"{' '.join(words)}\n{done.stdout}{done.stderr}"
    return done.stdout + done.stderr
