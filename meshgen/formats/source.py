"""A mesh file, and the files beside it that belong to the same mesh."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from vemcommon.errors import InputError
from vemcommon.files import MAX_FILE_BYTES, read_bytes

MAX_FILES = 10_000


@dataclass
class Source:
    """It remembers the files that were asked for, so that a change to any of them is noticed."""

    path: Path
    data: bytes
    used: list[Path] = field(default_factory=list)
    _size: int = 0

    def find(self, name: str) -> Path | None:
        """The file of this name in the mesh's folder or below it, if there is one."""
        relative = Path(os.path.normpath(name.replace("\\", "/")))
        if relative.is_absolute() or ".." in relative.parts:
            raise InputError(f"it refers to {name[:200]!r}; keep a mesh's files in its own folder")
        try:
            size = (path := self.path.parent / relative).stat().st_size
        except (OSError, ValueError):
            return None
        self.used.append(path)
        self._size += size
        if len(self.used) > MAX_FILES or self._size > MAX_FILE_BYTES:
            raise InputError(
                f"a mesh may refer to {MAX_FILES:,} files of {MAX_FILE_BYTES:,} bytes in all"
            )
        return path

    def require(self, name: str) -> Path:
        if (path := self.find(name)) is None:
            raise InputError(f"the mesh also needs {name[:200]!r}, which is not in its folder")
        return path

    def read(self, name: str) -> bytes:
        return read_bytes(self.require(name))
