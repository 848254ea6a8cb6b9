"""On each Python: `vemsolve reproduce` from a wheel and from a git URL, and requirements.lock."""

import argparse
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from checks.common import EXAMPLE, ROOT, Command, conclude, new_folder, note, require, run, stamp

VERSIONS = "3.11", "3.12", "3.13"
TABLE = "results/quick/brinkman/tables/table1.md"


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
        roots = package, package.with_name("meshgen")
        return {(path, stamp(path)) for root in roots for path in (root, *root.rglob("*"))}

    before = contents()
    command: Command = [environment / "bin/vemsolve", "reproduce", "-o", "mes résultats"]
    # The dry run finds any file of the papers that the package lacks.
    printed = run([*command, "--dry-run"], folder)
    require(str(package) in printed, "the workflow that ran is not the installed one")
    run([*command, TABLE, "--config", "size=quick"], folder)
    shutil.copytree(EXAMPLE, folder / "paper")
    run([*command, "--config", "papers=paper", "only=poisson"], folder)
    output = folder / "mes résultats"
    require((output / "results/report.html").is_file(), "there is no report")
    written = sorted({str(path) for path, _ in before ^ contents()})
    require(not written, f"the run wrote into the package: {written}")
    return (output / TABLE).read_text("utf-8")


def try_python(version: str, python: Path, sources: dict[str, str], scratch: Path) -> set[str]:
    folder = new_folder(scratch, f"Python {version}")
    environment = folder / "env"
    run([python, "-m", "venv", environment], folder)
    pip: Command = [environment / "bin/python", "-m", "pip", "--quiet"]
    tables = set()
    # The lock file comes last, so that its tools cannot hide a requirement that is not declared.
    for name, source in sources.items():
        run([*pip, "uninstall", "--yes", "vemsolve"], folder)
        run([*pip, "install", source], folder)
        tables.add(reproduce(environment, new_folder(folder, name)))
        note(f"Python {version}: reproduces from the {name}")
    run([*pip, "install", "--requirement", ROOT / "requirements.lock"], folder)
    run([*pip[:-1], "check"], folder)
    run([environment / "bin/vemsolve", "run", EXAMPLE / "cases/sine.yaml", "-o", "run"], folder)
    note(f"Python {version}: requirements.lock installs and solves")
    return tables


def check(versions: list[str], scratch: Path) -> str:
    found = {version: python for version in versions if (python := find_python(version))}
    missing = ", ".join(version for version in versions if version not in found)
    require(found, f"found no Python {missing}")
    run([sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", ROOT], scratch)
    [wheel] = scratch.glob("*.whl")
    sources = {"wheel": str(wheel), "git URL": f"git+{ROOT.as_uri()}"}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        trial = partial(try_python, sources=sources, scratch=scratch)
        tables = set().union(*pool.map(trial, found, found.values()))
    require(len(tables) == 1, "the installations disagree (git installs only what is committed)")
    proved = f"wheel, git URL and lock file on Python {', '.join(found)}"
    return f"{proved}; NOT FOUND, so not checked: {missing}" if missing else proved


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m checks.installed", description=__doc__)
    parser.add_argument("versions", nargs="*", default=VERSIONS, help="default: 3.11 3.12 3.13")
    conclude("installed", partial(check, parser.parse_args().versions))
