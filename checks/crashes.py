"""After a kill, a full disk or a failed solve nothing is lost, and the same command carries on."""

import os
import random
import re
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from checks.common import (
    EXAMPLE,
    Command,
    conclude,
    new_folder,
    note,
    require,
    run,
    snakemake,
    stamp,
)
from checks.results import require_same

RESULTS = Path("results/quick")
SMALL = snakemake("--config", "size=quick", "papers=paper", "only=poisson")
FIGURE = RESULTS / "poisson/figures/table1_convergence.png"
KILLS, SEED = 4, 0
PUBLISHED = "*/tables/*", "*/figures/*", "*/errors.nc", "claims.csv", "report.html"

Stamps = dict[Path, tuple[int, int]]


def finished(printed: str, folder: Path) -> Stamps:
    """The outputs of the jobs that Snakemake reported as finished."""
    jobs = re.findall(r"(?m)^    output: (.*)\n(?:    .*\n)*?    jobid: (\d+)$", printed)
    done = re.findall(r"Finished jobid: (\d+)", printed)
    names = [name.split()[0] for names, job in jobs if job in done for name in names.split(", ")]
    return {folder / name: stamp(folder / name) for name in names if not name.endswith(".draft")}


def published(results: Path) -> Stamps:
    files = (file for pattern in PUBLISHED for file in results.glob(pattern))
    return {file: stamp(file) for file in files if file.is_file() and file.suffix != ".draft"}


def require_kept(reference: Path, results: Path) -> None:
    """What people read is all there, and whole."""
    lost = [
        file
        for file in published(reference)
        if not (results / file.relative_to(reference)).exists()
    ]
    require(not lost, f"earlier results are lost: {lost}")
    require_same(reference, results, partial=True)


def require_untouched(stamps: Stamps) -> None:
    require(stamps, "no job had finished, so nothing was put to the test")
    again = [str(file) for file, old in stamps.items() if not file.exists() or stamp(file) != old]
    require(not again, f"finished jobs were done again: {', '.join(again)}")


def resume(command: Command, folder: Path, reference: Path) -> None:
    run(command, folder)
    require_same(reference, folder / RESULTS)
    drafts = [*(folder / RESULTS).rglob(".*")]
    require(not drafts, f"drafts are left: {drafts}")


def killed(command: Command, folder: Path, jobs: int, delay: float) -> str:
    """Send SIGKILL to the whole run `delay` seconds after it has finished that many jobs."""
    printed = ""
    with subprocess.Popen(
        command,
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        start_new_session=True,
    ) as process:
        assert process.stdout is not None
        try:
            while printed.count("Finished jobid") < jobs and (line := process.stdout.readline()):
                printed += line
            time.sleep(delay)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        printed += process.stdout.read()
    require(process.returncode == -signal.SIGKILL, f"the run ended by itself:\n{printed[-3000:]}")
    return printed


def survive_kills(folder: Path, reference: Path) -> None:
    shutil.copytree(EXAMPLE, folder / "paper")
    chance, stamps = random.Random(SEED), Stamps()
    for _ in range(KILLS):
        printed = killed(SMALL, folder, chance.randint(1, 2), chance.random() / 4)
        stamps = finished(printed, folder) | stamps
        require_same(reference, folder / RESULTS, partial=True)
    resume(SMALL, folder, reference)
    require_untouched(stamps)
    note(f"{KILLS} kills: none of {len(stamps)} finished files was made again")


@contextmanager
def own_disk(folder: Path) -> Iterator[None]:
    """Put a tmpfs on the folder, where that is allowed."""
    with suppress(FileNotFoundError):
        mount: Command = ["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", folder]
        subprocess.run(mount, capture_output=True, check=False)
    try:
        yield
    finally:
        if folder.is_mount():
            run(["umount", "--lazy", folder], folder.parent)


def starved(command: Command, folder: Path, room: int) -> str:
    """Run with only `room` bytes free, or without a disk of our own, with no file over 4 kB."""
    if not folder.is_mount():
        return run(["bash", "-c", 'ulimit -f 4 && exec "$@"', "-", *command], folder, fails=True)
    ballast = folder / "ballast"
    ballast.write_bytes(bytes(shutil.disk_usage(folder).free - room))
    printed = run(command, folder, fails=True)
    ballast.unlink()
    return printed


def survive_full_disk(folder: Path, reference: Path) -> None:
    with own_disk(folder):
        shutil.copytree(EXAMPLE, folder / "paper")
        size, stamps = sum(file.stat().st_size for file in reference.rglob("*")), Stamps()
        for room in (0, size // 3):
            stamps = finished(starved(SMALL, folder, room), folder) | stamps
            require_same(reference, folder / RESULTS, partial=True)
        resume(SMALL, folder, reference)
        require_untouched(stamps)
        starved([*SMALL, "--forceall", "--keep-going"], folder, size // 16)
        require_kept(reference, folder / RESULTS)
        resume(SMALL, folder, reference)
        means = "a tmpfs" if folder.is_mount() else "a limit on file size"
        note(f"full disk ({means}): resumed twice, and earlier results survived a third time")


def survive_failures(folder: Path, reference: Path) -> None:
    results = folder / RESULTS
    earlier = published(results)
    faults = {
        "diffusion must be": ("cases/sine.yaml", "diffusion: 1", "diffusion: x - 0.5"),
        "cannot be drawn": ("paper.yaml", "|u - u_h|_1", "u_h_1"),
    }
    for cause, (name, old, new) in faults.items():
        file = folder / "paper" / name
        text = file.read_text("utf-8")
        file.write_text(text.replace(old, new), "utf-8")
        # The second run would succeed if the figure that was kept passed for a new one.
        for _ in range(2):
            printed = run([*SMALL, "--", FIGURE], folder, fails=True)
            require(cause in printed, f"the cause is not named:\n{printed}")
            require_untouched(earlier)
        file.write_text(text, "utf-8")
    killed([*SMALL, "--forcerun", "figure", "table"], folder, jobs=1, delay=0.0)
    require_kept(reference, results)
    resume(SMALL, folder, reference)
    note(f"a solve and a figure that fail, and a killed rerun: all {len(earlier)} results stayed")


def check(scratch: Path) -> str:
    small = new_folder(scratch, "small")
    shutil.copytree(EXAMPLE, small / "paper")
    run(SMALL, small)
    reference = shutil.copytree(small / RESULTS, scratch / "reference")
    trials = {
        survive_full_disk: new_folder(scratch, "full"),
        survive_failures: small,
        survive_kills: new_folder(scratch, "killed"),
    }
    with ThreadPoolExecutor() as pool:
        for running in [pool.submit(trial, folder, reference) for trial, folder in trials.items()]:
            running.result()
    return "the same command resumed to the same results, and no earlier result was lost"


if __name__ == "__main__":
    conclude("crashes", check)
