"""After a kill, a full disk or a failed solve nothing is lost, and the same command carries on."""

import os
import random
import re
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator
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
from checks.results import require_same, result_files

RESULTS = Path("results/quick")
PAPER = snakemake("--config", "size=quick", "only=convection")
SMALL = snakemake("--config", "size=quick", "papers=paper", "only=poisson")
KILLS, SEED = 6, 0

Stamps = dict[Path, tuple[int, int]]


def finished(printed: str, folder: Path) -> Stamps:
    """The outputs of the jobs that Snakemake reported as finished."""
    jobs = re.findall(r"(?m)^    output: (.*)\n(?:    .*\n)*?    jobid: (\d+)$", printed)
    done = re.findall(r"Finished jobid: (\d+)", printed)
    files = [folder / name for names, job in jobs if job in done for name in names.split(", ")]
    return {file: stamp(file) for file in files}


def require_untouched(stamps: Stamps) -> None:
    require(stamps, "no job had finished, so nothing was put to the test")
    again = [str(file) for file, before in stamps.items() if stamp(file) != before]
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


def survive_kills(scratch: Path) -> None:
    clean, folder = new_folder(scratch, "clean"), new_folder(scratch, "killed")
    total = run(PAPER, clean).count("Finished jobid")
    chance, stamps = random.Random(SEED), Stamps()
    for kill in range(KILLS):
        # The first kill comes while Snakemake is starting.
        jobs = chance.randint(1, total // KILLS) if kill else 0
        stamps = finished(killed(PAPER, folder, jobs, chance.random()), folder) | stamps
        require_same(clean / RESULTS, folder / RESULTS, partial=True)
    resume(PAPER, folder, clean / RESULTS)
    require_untouched(stamps)
    note(f"{KILLS} kills in {total} jobs: none of {len(stamps)} finished files was made again")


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
        for room in (0, size // 4, size // 4):
            stamps = finished(starved(SMALL, folder, room), folder) | stamps
            require_same(reference, folder / RESULTS, partial=True)
        resume(SMALL, folder, reference)
        require_untouched(stamps)
        starved([*SMALL, "--forceall", "--keep-going"], folder, size // 16)
        require_same(reference, folder / RESULTS)
        resume(SMALL, folder, reference)
        means = "a tmpfs" if folder.is_mount() else "a limit on file size"
        note(f"full disk ({means}): resumed three times, and earlier results survived a fourth")


def survive_failures(folder: Path, reference: Path) -> None:
    results, case = folder / RESULTS, folder / "paper/cases/sine.yaml"
    earlier = {results / file: stamp(results / file) for file in result_files(results)}
    text = case.read_text("utf-8")
    case.write_text(text.replace("diffusion: 1", "diffusion: x - 0.5"), "utf-8")
    # The second run would succeed if the results that were kept passed for new ones.
    for _ in range(2):
        printed = run([*SMALL, "--keep-going"], folder, fails=True)
        require("diffusion must be" in printed, f"the cause is not named:\n{printed}")
        require_same(reference, results)
        require_untouched(earlier)
    case.write_text(text, "utf-8")
    killed(SMALL, folder, jobs=1, delay=0.2)
    require_same(reference, results)
    resume(SMALL, folder, reference)
    note(f"a case edited so that it fails, then a killed rerun: all {len(earlier)} results stayed")


def check(scratch: Path) -> str:
    small = new_folder(scratch, "small")
    shutil.copytree(EXAMPLE, small / "paper")
    run(SMALL, small)
    reference = shutil.copytree(small / RESULTS, scratch / "reference")
    survive_failures(small, reference)
    survive_full_disk(new_folder(scratch, "full"), reference)
    survive_kills(scratch)
    return "the same command resumed to the same results, and no earlier result was lost"


if __name__ == "__main__":
    conclude("crashes", check)
