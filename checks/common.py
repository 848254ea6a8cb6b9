"""What the checks share: a scratch folder, running commands, and the line that gives the result."""

import shlex
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
EXAMPLE = ROOT / "examples" / "paper"

Command = list[str | Path]


class Failure(Exception):
    """A promise is broken."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Failure(complaint)


def run(command: Command, folder: Path, fails: bool = False) -> str:
    """All that the command prints. It must succeed, or fail if `fails` says so."""
    done = subprocess.run(
        command,
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    require(
        bool(done.returncode) == fails,
        f"{shlex.join(map(str, command))} exited with {done.returncode}:\n{done.stdout[-6000:]}",
    )
    return done.stdout


def snakemake(*arguments: str | Path, cores: int = 2) -> Command:
    """This checkout's workflow, to be run in any folder."""
    start: Command = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile"]
    return [*start, f"--cores={cores}", *arguments]


def new_folder(parent: Path, name: str) -> Path:
    (parent / name).mkdir()
    return parent / name


def stamp(file: Path) -> tuple[int, int]:
    """What changes whenever the file is written again."""
    status = file.stat()
    return status.st_ino, status.st_mtime_ns


def note(text: str) -> None:
    print(f"  {text}", flush=True)


def conclude(name: str, check: Callable[[Path], str]) -> None:
    """Run a check in a scratch folder with an awkward name. The check returns what it proved."""
    start = time.monotonic()
    with TemporaryDirectory(prefix="vérifié à l'œil ") as scratch:
        try:
            proved = check(Path(scratch))
        except Failure as failure:
            sys.exit(f"FAIL {name}: {failure}")
    print(f"PASS {name}: {proved} ({time.monotonic() - start:.0f} s)")
