"""Running the Snakemake workflow that comes with the package."""

from collections.abc import Sequence
from pathlib import Path

from vemsolve.errors import InputError

_PACKAGE = Path(__file__).resolve().parent


def workflow_folder() -> Path:
    """Where the Snakefile is: inside an installed package, or above it in a checkout."""
    packaged = _PACKAGE / "_reproduction"
    return packaged if packaged.is_dir() else _PACKAGE.parent


def reproduce(targets: Sequence[str], cores: int, output: Path, extra: Sequence[str] = ()) -> int:
    """Make the targets under `output`/results, and return Snakemake's exit code."""
    from snakemake.cli import main

    if output.exists() and not output.is_dir():
        raise InputError(f"cannot work in {output}: it is not a folder")
    folder = workflow_folder()
    options = {
        "snakefile": folder / "Snakefile",
        "workflow-profile": folder / "profiles" / "default",
        "directory": output.absolute(),
        "cores": cores,
    }
    try:
        main([*targets, *(f"--{name}={value}" for name, value in options.items()), *extra])
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    return 0
