"""The recovery code on a toy workflow. checks/crashes.py does the same to the real one."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from workflow.recovery import clear_dead_runs, staged

ROOT = Path(__file__).parents[2]
SNAKEFILE = """
from snakemake.jobs import Job
from workflow.recovery import clear_dead_runs, keep_earlier_outputs

keep_earlier_outputs(Job)
clear_dead_runs(Path("results"))

rule:
    output: "results/answer"
    params: config["action"]
    shell: "{params}"
"""


def test_an_earlier_result_outlives_failures_and_kills_but_never_passes_for_new(tmp_path):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    answer = tmp_path / "results/answer"

    def run(action):
        profile = f"--workflow-profile={ROOT / 'profiles/default'}"
        return subprocess.run(
            [sys.executable, "-m", "snakemake", "-c1", profile, "--config", f"action={action}"],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            capture_output=True,
            start_new_session=True,
            check=False,
        ).returncode

    assert run("echo old > results/answer") == 0
    assert run("kill -KILL 0") == -signal.SIGKILL
    assert answer.read_text() == "old\n"
    assert run("cp mended results/answer") == 1
    assert answer.read_text() == "old\n"
    (tmp_path / "mended").write_text("new")
    assert run("cp mended results/answer") == 0
    assert answer.read_text() == "new"


def test_outputs_are_replaced_together_or_not_at_all(tmp_path):
    outputs = [tmp_path / "table.csv", tmp_path / "table.md"]

    def write(text, count):
        with staged(outputs) as drafts:
            for draft in drafts[:count]:
                draft.write_text(text)
            if count < len(drafts):
                raise OSError("No space left on device")

    write("old", 2)
    with pytest.raises(OSError, match="No space"):
        write("new", 1)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]
    write("new", 2)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new", "new"]


def test_locks_and_drafts_are_cleared_unless_their_run_is_alive(tmp_path):
    state, results = tmp_path / "state", tmp_path / "results"
    left = [state / "locks", results / "paper/.x.unfinished"]

    def start_a_run():
        for folder in left:
            folder.mkdir(parents=True, exist_ok=True)
        clear_dead_runs(results, state)
        return [folder.exists() for folder in left]

    assert start_a_run() == [False, False]
    assert start_a_run() == [True, True]
