"""profiles/slurm on a real Slurm: the results of a local run, groups, and a retry with more."""

import os
import shutil
import subprocess
import sys
import sysconfig
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from checks.common import EXAMPLE, ROOT, Command, Failure, conclude, note, require, run
from checks.results import require_same


@dataclass(frozen=True)
class SlurmJob:
    number: str
    name: str
    state: str
    minutes: int
    megabytes: int
    threads: int

    def needs(self) -> tuple[int, int, int]:
        return self.minutes, self.megabytes, self.threads


def queue() -> list[SlurmJob]:
    """Every job so far, oldest first."""
    jobs = []
    for line in run(["scontrol", "--oneliner", "show", "jobs"], ROOT).splitlines():
        if job := dict(word.split("=", 1) for word in line.split() if "=" in word):
            hours, minutes, _ = map(int, job["TimeLimit"].split(":"))
            memory = job["MinMemoryNode"]
            megabytes = int(memory[:-1]) * {"M": 1, "G": 1024}[memory[-1]]
            needs = 60 * hours + minutes, megabytes, int(job["CPUs/Task"])
            jobs.append(SlurmJob(job["JobId"], job["Comment"], job["JobState"], *needs))
    return jobs


def reproduce(output: str, *options: str) -> Command:
    start: Command = [sys.executable, "-m", "vemsolve", "reproduce", "--cores=2", "-o", output]
    return [*start, *options, "--config", "papers=paper", "only=poisson"]


def run_and_cancel_a_solve(scratch: Path) -> str:
    """What the run on the cluster prints."""
    polling = "--slurm-status-command=squeue", "--slurm-init-seconds-before-status-checks=2"
    options = "--workflow-profile=slurm", "--seconds-between-status-checks=2", *polling
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run, reproduce("cluster", *options), scratch)
        while not running.done():
            solves = [job for job in queue() if job.name.startswith("rule_solve")]
            if solves and solves[0].state == "RUNNING":
                run(["scancel", solves[0].number], scratch)
                break
            time.sleep(0.2)
        return running.result()


def check(scratch: Path) -> str:
    sockets = [line.split()[3] for line in run(["ss", "-Hltn"], scratch).splitlines()]
    require({*sockets} == {"127.0.0.1:6817", "127.0.0.1:6818"}, f"Slurm listens on {sockets}")
    shutil.copytree(EXAMPLE, scratch / "paper")
    steps = run_and_cancel_a_solve(scratch).count("Finished jobid")
    jobs = queue()
    for job in jobs:
        note(f"{job.state:9} {job.minutes:3} min {job.megabytes:5} MB {job.threads} CPU {job.name}")

    stopped = [job for job in jobs if job.state != "COMPLETED"]
    require([job.state for job in stopped] == ["CANCELLED"], "just one job should have stopped")
    first, retry = (job for job in jobs if job.name == stopped[0].name)
    grown = all(more > less for less, more in zip(first.needs(), retry.needs(), strict=True))
    require(grown, "the retry should get more time, memory and threads")
    groups = [
        job for job in jobs if not job.name.startswith(("rule_solve", "rule_claims", "rule_page"))
    ]
    require(len(groups) == 2, "the meshes should share one job, the tables and figures another")

    run(reproduce("local"), scratch)
    files = require_same(scratch / "local/results", scratch / "cluster/results")
    version = run(["sinfo", "--version"], scratch).strip()
    return f"{steps} steps in {len(jobs)} jobs of {version}; {files} files agree with a local run"


def python_with_extra(folder: Path) -> Path:
    """An environment that adds the slurm extra to this one, which stays as it is."""
    run([sys.executable, "-m", "venv", "--without-pip", folder], ROOT)
    [packages] = folder.glob("lib/*/site-packages")
    (packages / "outer.pth").write_text(sysconfig.get_path("purelib"), "utf-8")
    python = folder / "bin/python"
    run([python, "-m", "pip", "install", "--quiet", "--editable", ".[slurm]"], ROOT)
    return python


def start_again_beside_slurm() -> int:
    # A plain name, since Snakemake does not quote the interpreter's path for Slurm.
    with TemporaryDirectory() as folder:
        try:
            python = python_with_extra(Path(folder))
        except Failure as failure:
            sys.exit(f"FAIL cluster: {failure}")
        return subprocess.call(
            ["bash", "checks/with_slurm.sh", python, "-m", "checks.cluster"], cwd=ROOT
        )


if __name__ == "__main__":
    # with_slurm.sh sets this variable. No other Slurm is ever asked.
    if "ONE_NODE" not in os.environ:
        sys.exit(start_again_beside_slurm())
    conclude("cluster", check)
