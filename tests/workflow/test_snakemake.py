"""The workflow as a user runs it."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def run(module, *arguments, cwd, code=0):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout + done.stderr


def job_counts(output):
    table = output.partition("Job stats:")[2].partition("total")[0]
    counts = re.findall(r"(?m)^(\w+) +(\d+)$", table)
    return {rule: int(count) for rule, count in counts if not rule.startswith("publish")}


@pytest.mark.slow
def test_the_manuals_example_in_an_awkward_folder(tmp_path, edit):
    checkout = tmp_path / "mes résultats"
    for name in ("vemcommon", "meshgen", "vemsolve", "workflow", "profiles", "examples/paper"):
        shutil.copytree(ROOT / name, checkout / name)
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, checkout)
    title = "it's 100% {odd} `touch hit` $(touch hit) *é*"
    edit(checkout / "examples/paper/paper.yaml", "Errors on uniform triangles.", f'"{title}"')
    edit(checkout / "examples/paper/paper.yaml", "  table1:\n", "  table1:\n    title: '{100}'\n")
    [line] = re.findall(r"(?m)^snakemake .*examples/paper$", (ROOT / "docs/papers.md").read_text())
    command = [*shlex.split(line), "only=poisson"]
    run(*command, cwd=checkout)

    results = checkout / "results/poisson"
    made = {path.name for path in results.glob("[tfe]*/*")}
    assert made >= {
        "table1.csv",
        "table1.md",
        "table1.tex",
        "figure1.pdf",
        "table1_convergence.png",
    }
    assert (
        r"it's 100\% \{odd\} `touch hit` \$(touch hit)"
        in (results / "tables/table1.tex").read_text()
    )
    assert not (checkout / "hit").exists()
    assert "Nothing to be done" in run(*command, cwd=checkout)
    run(*command, "--report", "page.html", cwd=checkout)
    assert "the solution on it." in (checkout / "page.html").read_text()

    # A figure that fails leaves the last one, which never passes for new.
    figure = results / "figures/table1_convergence.png"
    earlier = figure.read_bytes()
    edit(checkout / "workflow/scripts/figure.py", "    with style():", "    with 0:")
    run(*command, cwd=checkout, code=1)
    assert figure.read_bytes() == earlier
    assert job_counts(run(*command, "-n", cwd=checkout)) == {"figure": 2, "poisson": 1}
    edit(checkout / "examples/paper/cases/sine.yaml", "diffusion: 1", "diffusion: 2")
    # As after `mv`, the changed case is older than the results.
    os.utime(checkout / "examples/paper/cases/sine.yaml", (1e9, 1e9))
    counts = job_counts(run(*command, "-n", cwd=checkout))
    assert counts.keys() == {"solve", "solve_fields", "aggregate", "table", "figure", "poisson"}


@pytest.mark.slow
def test_the_manuals_commands_plan_what_they_say(tmp_path):
    manual = (ROOT / "docs/reproduction.md").read_text(encoding="utf-8")
    full, table, quick, paper = (
        job_counts(run(*shlex.split(line), "-n", "-s", ROOT / "Snakefile", cwd=tmp_path))
        for line in re.findall(r"(?m)^(?:snakemake|vemsolve) .*$", manual)
    )
    assert table == {"mesh": 8, "solve": 2, "table": 1, "brinkman_table3": 1}
    # The whole paper has two more series than its tables: the controls of its claims.
    assert paper == {"mesh": 9, "solve": 4, "aggregate": 1, "table": 3, "figure": 4, "brinkman": 1}
    assert quick.keys() == full.keys()
    assert quick["figure"] == full["figure"]
    assert quick["solve"] < full["solve"]


def test_a_wrong_config_key_is_named(tmp_path):
    output = run("vemsolve", "reproduce", "--config", "sise=quick", cwd=tmp_path, code=2)
    assert "unknown key 'sise' (did you mean 'size'?)" in output
    assert "Traceback" not in output


def test_a_solve_that_fails_says_so_and_leaves_no_result(tmp_path):
    (tmp_path / "paper.yaml").write_text(
        "{id: stuck, title: Stuck, series: {cavity: {case: c.yaml}}}"
    )
    (tmp_path / "c.yaml").write_text("""
        problem: navier-stokes
        mesh: {family: squares, size: 4}
        parameters: {viscosity: 0.01, density: 1}
        boundary: [{where: "y > 0.999", velocity: ["x*(1 - x)", 0]}]
        method: {max_iterations: 1}
    """)
    config = "--config", "papers=.", "only=stuck", "size=quick"
    output = run("vemsolve", "reproduce", "stuck", "-o", "out", *config, cwd=tmp_path, code=1)
    assert f"Provided cores: {os.cpu_count()}" in output
    assert re.search(r"error: .*converge.*\(run cavity of ", output)
    assert (tmp_path / "out/results/quick/logs/solve/stuck/cavity.log").exists()
    assert not [path for path in tmp_path.glob("out/results/quick/stuck/**/*") if path.is_file()]


def test_a_profile_sets_the_cores_and_a_job_gets_its_threads(tmp_path, paper, monkeypatch):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/config.yaml").write_text("{cores: 7, set-threads: {mesh: 5}}")
    # In place of Python, as conda's would be.
    spy = tmp_path / "spy"
    spy.write_text('#!/bin/sh\necho "threads $OMP_NUM_THREADS $OPENBLAS_NUM_THREADS"; exit 1\n')
    spy.chmod(0o755)
    monkeypatch.setenv("VEMSOLVE_PYTHON", str(spy))
    options = "--profile", "site", "--config", "papers=paper", "only=poisson"
    output = run("vemsolve", "reproduce", *options, cwd=tmp_path, code=1)
    assert "Provided cores: 7" in output
    assert "threads 5 5" in output
