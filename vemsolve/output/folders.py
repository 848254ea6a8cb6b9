"""Folders of results that change only once every file is complete."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vemcommon.errors import InputError


def check_writable(folder: Path) -> None:
    """Refuse before a long solve, not after it."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise InputError(f"cannot write to {folder}: {existing} is not a folder")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to {folder}: permission denied")


@contextmanager
def staged(folder: Path, last: str) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` if the block succeeds.

    The file `last` moves last, so where it stands the others stand too.
    """
    check_writable(folder)
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=folder) as scratch:
            yield Path(scratch)
            files = [file for file in Path(scratch).rglob("*") if file.is_file()]
            files.sort(key=lambda file: file.name == last)
            targets = [folder / file.relative_to(scratch) for file in files]
            for target in targets:
                if target.is_dir():
                    raise InputError(f"cannot write {target}: it is a folder")
                check_writable(target.parent)
            for file, target in zip(files, targets, strict=True):
                target.parent.mkdir(exist_ok=True)
                file.replace(target)
    finally:
        if is_new and not any(folder.iterdir()):
            folder.rmdir()
