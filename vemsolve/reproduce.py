"""Running the Snakemake workflow that comes with the package."""

import argparse
import json
import os
from collections.abc import Sequence
from pathlib import Path

from vemsolve.errors import InputError

_PACKAGE = Path(__file__).resolve().parent


def workflow_folder() -> Path:
    """Where the Snakefile is: inside an installed package, or above it in a checkout."""
    packaged = _PACKAGE / "_reproduction"
    return packaged if packaged.is_dir() else _PACKAGE.parent


def reproduce(
    targets: Sequence[str],
    cores: int | None,
    output: Path,
    extra: Sequence[str] = (),
    plugins: Sequence[str] = (),
) -> int:
    """Make the targets under `output`/results, and return Snakemake's exit code.

    Without `cores`, a profile's number holds, or else all are used.
    """
    from snakemake.cli import main

    if output.exists() and not output.is_dir():
        raise InputError(f"cannot work in {output}: it is not a folder")
    folder = workflow_folder()
    profiles, others = _profiles(_with_plugins(extra, plugins))
    options = [
        f"--snakefile={folder / 'Snakefile'}",
        f"--directory={output.absolute()}",
        f"--workflow-profile={folder / 'profiles' / 'default'}",
        f"--cores={cores}" if cores else f"--profile={folder / 'profiles' / 'all-cores'}",
        *(f"--profile={name}" for name in profiles if name != "none"),
    ]
    if cores and profiles == ["none"]:
        options.append("--profile=none")
    try:
        main([*targets, *options, *others])
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    return 0


def _with_plugins(options: Sequence[str], plugins: Sequence[str]) -> list[str]:
    """The plugins join the user's `--config`, since Snakemake keeps only the last one."""
    if not plugins:
        return list(options)
    words = [
        part
        for word in options
        for part in (word.split("=", 1) if word.startswith("--config=") else [word])
    ]
    if any(word.startswith("plugins=") for word in words):
        raise InputError("give plugins with --plugin or with --config, not with both")
    if not {"--config", "-C"} & set(words):
        words.append("--config")
    place = max(index for index, word in enumerate(words) if word in ("--config", "-C"))
    words.insert(place + 1, f"plugins={json.dumps(list(plugins), ensure_ascii=False)}")
    return words


def _profiles(options: Sequence[str]) -> tuple[list[str], list[str]]:
    """The user's profiles and other options. Once given ours, Snakemake ignores its variable."""
    parser = argparse.ArgumentParser("vemsolve reproduce", add_help=False, allow_abbrev=False)
    parser.add_argument("--profile", action="append")
    given, others = parser.parse_known_args(options)
    return given.profile or [os.getenv("SNAKEMAKE_PROFILE") or "none"], others
