"""Fresh processes, the peers' environments, and the files that rows share."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import Any

from benchmarks.workers.timing import Record

ROOT = Path(__file__).resolve().parents[1]
# What each worker needs beyond Python. All others run in this project's environment.
PEERS = {
    "polydim": ("pypolydim==4.0.2", "scipy"),
    "polymesher": ("polymesher==1.3", "numpy<2.4"),
    "ngsolve_peer": ("ngsolve==6.2.2608", "numpy"),
}
LLOYD_STEPS = 50

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# A measurement is repeated this often, or only twice or more if it has taken so many seconds.
_REPEATS, _PATIENCE = 5, 4.0


class BenchmarkError(Exception):
    """A process failed."""


@dataclass(frozen=True)
class Bench:
    scratch: Path
    threads: int
    quick: bool

    def measure(self, task: str, check: bool = False, **arguments: Any) -> Record:
        """The best of several runs of `worker.function`. The first may `check` its error."""
        first = arguments | {"check": True} if check else arguments
        return self.best(lambda again: self.once(task, **(arguments if again else first)))

    def best(self, attempt: Callable[[bool], Record]) -> Record:
        started, records = perf_counter(), [attempt(False)]
        while not self.quick and len(records) < _REPEATS:
            if len(records) > 1 and perf_counter() - started > _PATIENCE:
                break
            records.append(attempt(True))
        # On one thread, processor time tells the best run even if the machine is busy.
        clock = "processor" if self.threads == 1 and "processor" in records[0] else "wall"
        return records[0] | min(records, key=lambda record: record[clock])

    def once(self, task: str, **arguments: Any) -> Record:
        worker, function = task.split(".")
        python = self._peer(worker) if worker in PEERS else sys.executable
        output = self.scratch / "record.json"
        module = f"benchmarks.workers.{worker}"
        self.command([python, "-m", module, function, json.dumps(arguments, default=str), output])
        return json.loads(output.read_text())

    def command(self, words: Sequence[str | Path], folder: Path = ROOT) -> Record:
        """The times of a whole command, and the peak memory of its largest process."""
        settings = dict.fromkeys(_THREAD_VARIABLES, str(self.threads))
        settings |= {"MPLBACKEND": "agg", "PYTHONDONTWRITEBYTECODE": ""}
        log = self.scratch / "log.txt"
        with log.open("wb") as stream:
            started = perf_counter()
            process = subprocess.Popen(
                words, cwd=folder, env=os.environ | settings, stdout=stream, stderr=stream
            )
            _, status, usage = os.wait4(process.pid, 0)
            wall = perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            ending = "\n".join(log.read_text(errors="replace").splitlines()[-20:])
            name = " ".join(map(str, words[:4]))
            raise BenchmarkError(f"{name} ended with status {process.returncode}:\n{ending}")
        processor = usage.ru_utime + usage.ru_stime
        return {"wall": wall, "processor": processor, "peak": 1024 * usage.ru_maxrss}

    def lloyd(self, cells: int) -> Path:
        """The arrays of a Voronoi mesh of the unit square."""
        path = self.scratch / f"lloyd-{cells}.npz"
        if not path.exists():
            self.once("ours.voronoi", cells=cells, steps=LLOYD_STEPS, output=path)
        return path

    def _peer(self, worker: str) -> Path:
        folder = ROOT / "benchmarks" / ".peers" / worker
        python, stamp = folder / "bin" / "python", folder / "installed.txt"
        wanted = "\n".join([sys.version, *PEERS[worker]])
        if not (python.exists() and stamp.exists() and stamp.read_text() == wanted):
            print(f"installing {PEERS[worker][0]} in {folder}", file=sys.stderr)
            self.command([sys.executable, "-m", "venv", "--clear", folder])
            self.command([python, "-m", "pip", "install", *PEERS[worker]])
            stamp.write_text(wanted)
        return python
