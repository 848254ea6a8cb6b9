"""`vemsolve reproduce` from a wheel, from a git URL and with the lock file, each on one Python."""

import argparse
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import cycle
from pathlib import Path

from checks.common import EXAMPLE, ROOT, Command, conclude, new_folder, note, require, run, stamp

VERSIONS = "3.11", "3.12", "3.13"
TABLE = "results/poisson/tables/table1.md"


def find_python(version: str) -> Path | None:
    """On PATH, or else among pyenv's."""
    name = f"python{version}"
    candidates = [Path(folder, name) for folder in os.get_exec_path()]
    if shutil.which("pyenv"):
        candidates += Path(run(["pyenv", "root"], ROOT).strip()).glob(f"versions/*/bin/{name}")
    for python in filter(Path.is_file, candidates):
        # pyenv's shims are there for every version, but work only for the chosen one.
        trial = subprocess.run([python, "-c", "import ensurepip"], capture_output=True, check=False)
        if trial.returncode == 0:
            return python
    return None


def reproduce(environment: Path, folder: Path) -> str:
    """Use the installed package as a referee would, and return one table."""
    [package] = environment.glob("lib/*/site-packages/vemsolve")

    def contents() -> set[tuple[Path, tuple[int, int]]]:
        roots = package, package.with_name("meshgen"), package.with_name("vemcommon")
        everything = (path for root in roots for path in root.rglob("*"))
        files = (path for path in everything if "__pycache__" not in path.parts)
        return {(path, stamp(path)) for path in files if path.is_file()}

    before = contents()
    command: Command = [environment / "bin/vemsolve", "reproduce", "-o", "mes résultats"]
    # The dry run finds any file of the papers that the package lacks.
    printed = run([*command, "--dry-run"], folder)
    require(str(package) in printed, "the workflow that ran is not the installed one")
    shutil.copytree(EXAMPLE, folder / "paper")
    run([*command, "--config", "papers=paper", "only=poisson"], folder)
    output = folder / "mes résultats"
    require((output / "results/report.html").is_file(), "there is no report")
    written = sorted({str(path) for path, _ in before ^ contents()})
    require(not written, f"the run wrote into the package: {written}")
    return (output / TABLE).read_text("utf-8")


def solve_examples(environment: Path, folder: Path) -> None:
    """A plugin and the nanopore, as a user would run copies of them."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    command = environment / "bin/vemsolve"
    plugin = "--plugin", "examples/plugin/elasticity.py"
    run([command, "run", "examples/plugin/cantilever.yaml", *plugin], folder)
    run([command, "study", "examples/nanopore.yaml"], folder)
    require((folder / "nanopore-study/table.csv").is_file(), "the nanopore has no table")


def try_source(version: str, python: Path, source: tuple[str, Command], scratch: Path) -> str:
    name, requirements = source
    folder = new_folder(scratch, f"Python {version}, {name}")
    environment = folder / "env"
    run([python, "-m", "venv", "--without-pip", environment], folder)
    pip: Command = [sys.executable, "-m", "pip", "--python", environment]
    run([*pip, "install", "--quiet", "--no-compile", *requirements], folder)
    run([*pip, "check"], folder)
    table = reproduce(environment, folder)
    if name == "wheel":
        solve_examples(environment, folder)
    note(f"Python {version}: reproduces from the {name}")
    return table


def check(versions: list[str], scratch: Path) -> str:
    found = {version: python for version in versions if (python := find_python(version))}
    missing = ", ".join(version for version in versions if version not in found)
    require(found, f"found no Python {missing}")
    run([sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", ROOT], scratch)
    [wheel] = scratch.glob("*.whl")
    sources: dict[str, Command] = {
        "wheel": [wheel],
        "git URL": [f"git+{ROOT.as_uri()}"],
        "wheel and the lock file": [wheel, "--requirement", ROOT / "requirements.lock"],
    }
    # Python compiles only the modules that are used, and must be free to keep them.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with ThreadPoolExecutor() as pool:
        trial = partial(try_source, scratch=scratch)
        tables = set(pool.map(trial, cycle(found), cycle(found.values()), sources.items()))
    require(len(tables) == 1, "the installations disagree (git installs only what is committed)")
    proved = f"wheel, git URL and lock file, among Python {', '.join(found)}"
    return f"{proved}; NOT FOUND, so not checked: {missing}" if missing else proved


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m checks.installed", description=__doc__)
    parser.add_argument("versions", nargs="*", default=VERSIONS, help="default: 3.11 3.12 3.13")
    conclude("installed", partial(check, parser.parse_args().versions))
