"""What a run in time keeps on disk as it goes, and resumes from after a kill."""

import json
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from vemcommon.files import atomic_path
from vemsolve.data import FloatArray
from vemsolve.errors import InputError, SolveError
from vemsolve.problems.solution import Solution

VERSION = 1
_SERIES, _CHECKPOINT, _LOCK = "series.jsonl", "checkpoint.npz", "lock"


class Record:
    """A folder with the series, a file for each snapshot, and the checkpoint at the last one.

    Without a folder it is a temporary one, which lasts as long as the record.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or Path(tempfile.mkdtemp(prefix="vemsolve-"))
        self.lasts = folder is not None
        if not self.lasts:
            weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        self.times: list[float] = []
        self._key = ""

    @contextmanager
    def opened(self, key: str) -> Iterator[Mapping[str, Any] | None]:
        """Gives the checkpoint of the run with this fingerprint, if one was left here."""
        from filelock import FileLock, Timeout

        made = [path for path in (self.folder, *self.folder.parents) if not path.exists()]
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            lock = FileLock(self.folder / _LOCK).acquire(timeout=0)
        except Timeout:
            raise InputError(f"another run is writing to {self.folder.parent}") from None
        self._key = f"{VERSION} {key}"
        with lock, (self.folder / _SERIES).open("ab") as self._series:
            saved = self._saved()
            if saved is None:
                (self.folder / _CHECKPOINT).unlink(missing_ok=True)
            self.times = saved["snapshots"].tolist() if saved else []
            self._series.truncate(int(saved["series_bytes"]) if saved else 0)
            try:
                yield saved
            except (InputError, SolveError):
                if made and not (self.folder / _CHECKPOINT).exists():
                    self._withdraw(made)
                raise

    def _withdraw(self, made: Sequence[Path]) -> None:
        """A run that has nothing to show leaves no folder."""
        shutil.rmtree(self.folder, ignore_errors=True)
        with suppress(OSError):
            for parent in made[1:]:
                parent.rmdir()

    def _saved(self) -> dict[str, Any] | None:
        """A record that is another's, or damaged, counts as none."""
        try:
            with (self.folder / _CHECKPOINT).open("rb") as stream:
                saved = dict(np.load(stream))
            if saved["key"] != self._key or saved["series_bytes"] > self._series_bytes:
                return None
            for index in range(len(saved["snapshots"])):
                self.state(index)
        except (OSError, EOFError, KeyError, ValueError, BadZipFile):
            return None
        return saved

    @property
    def _series_bytes(self) -> int:
        self._series.flush()
        return (self.folder / _SERIES).stat().st_size

    def add_entry(self, entry: Mapping[str, Any]) -> None:
        self._series.write(json.dumps(entry).encode() + b"\n")

    def add_snapshot(self, t: float, state: FloatArray) -> None:
        self._save(f"snapshot-{len(self.times)}.npz", {"state": state})
        self.times.append(t)

    def set_checkpoint(self, arrays: Mapping[str, Any]) -> None:
        own = {"key": self._key, "snapshots": self.times, "series_bytes": self._series_bytes}
        self._save(_CHECKPOINT, {**arrays, **own})

    def _save(self, name: str, arrays: Mapping[str, Any]) -> None:
        with atomic_path(self.folder / name) as temporary:
            np.savez(temporary, **arrays)

    def series(self) -> list[dict[str, Any]]:
        with (self.folder / _SERIES).open(encoding="utf-8") as lines:
            return [json.loads(line) for line in lines]

    def state(self, index: int) -> FloatArray:
        with (self.folder / f"snapshot-{index}.npz").open("rb") as stream:
            return np.load(stream)["state"]


class Snapshots(Sequence[tuple[float, Solution]]):
    """Pairs of a time and the fields then, each read from the disk when it is asked for."""

    def __init__(self, record: Record, revived: Callable[[float, FloatArray], Solution]) -> None:
        self._record, self._revived, self.times = record, revived, record.times

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, index: Any) -> Any:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [self[each] for each in chosen]
        return self.times[chosen], self._revived(self.times[chosen], self._record.state(chosen))
