"""What lets a run fail or die without loss, and the same command carry on afterwards."""

import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

_UNFINISHED = ".unfinished"


@contextmanager
def staged(outputs: list[Path]) -> Iterator[list[Path]]:
    """Paths to write in place of outputs that share a folder. Only a full set replaces them."""
    if not outputs:
        yield []
        return
    outputs[0].parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(_UNFINISHED, ".", outputs[0].parent) as folder:
        drafts = [Path(folder, output.name) for output in outputs]
        yield drafts
        for draft, output in zip(drafts, outputs, strict=True):
            draft.replace(output)


def clear_dead_runs(results: Path, state: Path = Path(".snakemake")) -> None:
    """Remove the locks and drafts of earlier runs, unless one of them is still alive.

    Every run holds a share of a file lock, which the system releases however the run ends.
    """
    # Where the file system has no locks, `snakemake --unlock` is still the way.
    with suppress(OSError):
        state.mkdir(exist_ok=True)
        alive = os.open(state / "alive", os.O_RDWR | os.O_CREAT, 0o666)
        with suppress(BlockingIOError):
            fcntl.flock(alive, fcntl.LOCK_EX | fcntl.LOCK_NB)
            for folder in (state / "locks", *results.rglob(f".*{_UNFINISHED}")):
                shutil.rmtree(folder, ignore_errors=True)
        fcntl.flock(alive, fcntl.LOCK_SH)


def keep_earlier_outputs(job_class: Any) -> None:
    """Stop Snakemake from deleting a job's outputs before it starts and after it fails.

    They stay marked as incomplete, so the next run tries again. Snakemake's update() flag will
    not do: it records the restored files as up to date, and on a full disk it cuts them short.
    """
    postprocess = job_class.postprocess

    async def remove_logs(job: Any) -> None:
        for log in job.log:
            await log.remove()

    async def postprocess_or_mark(job: Any, error: bool = False, **options: Any) -> None:
        if error:
            with suppress(OSError):
                job.register()
        else:
            await postprocess(job, **options)

    job_class.remove_existing_output = remove_logs
    job_class.postprocess = postprocess_or_mark
