"""The parts of recovery. checks/crashes.py kills and starves whole runs."""

import subprocess
import sys

import pytest

from workflow.scripts.job import staged

CLAIM = "from workflow.recovery import claim_results; claim_results('results'); print(flush=True)"


def test_outputs_are_replaced_together_or_not_at_all(tmp_path):
    outputs = [tmp_path / "table.csv.draft", tmp_path / "table.md.draft"]

    def write(text, count):
        with staged(outputs) as files:
            assert [file.name for file in files] == ["table.csv", "table.md"]
            for file in files[:count]:
                file.write_text(text)
            if count < len(files):
                raise OSError("No space left on device")

    write("old", 2)
    with pytest.raises(OSError, match="No space"):
        write("new", 1)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]
    write("new", 2)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new", "new"]


def test_a_live_run_keeps_others_out_and_a_killed_one_does_not(tmp_path):
    def claim():
        command = [sys.executable, "-c", CLAIM]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-c", f"{CLAIM}; input()"], cwd=tmp_path, **pipes
    ) as live:
        live.stdout.readline()
        assert "another run is writing results/" in claim().stderr
        live.kill()
    assert claim().returncode == 0
