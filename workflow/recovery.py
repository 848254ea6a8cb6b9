"""What lets a run die without loss, and the same command carry on afterwards."""

import sys
import threading
from contextlib import ExitStack
from pathlib import Path

from filelock import FileLock, Timeout

_HELD = ExitStack()


def claim_results(results: str) -> None:
    """Exit if another run is writing these results.

    Snakemake's own lock outlives a killed run, so the profiles switch it off. The system releases
    this one however the process ends.
    """
    try:
        _HELD.enter_context(FileLock(Path(".snakemake", f"{Path(results).name}.lock"), timeout=0))
    except Timeout:
        sys.exit(
            f"error: another run is writing {results}/; wait for it, or work in another folder"
        )


def leave_promptly() -> None:
    """Let the process end without waiting for timers, which profiles/default makes long."""

    def cancel_timers() -> None:
        threading.main_thread().join()
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()

    threading.Thread(target=cancel_timers, daemon=True).start()
