"""A paper folder on a problem of the user's own."""

import csv
import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import vemsolve.cli
from vemcommon.errors import InputError
from workflow.figures.convergence import draw_convergence
from workflow.planning.plan import make_plan
from workflow.report.jobs import report_jobs
from workflow.scripts import claims

ROOT = Path(__file__).parents[2]


@pytest.fixture
def example(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples/plugin", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def verdicts(path):
    with Path(path).open(encoding="utf-8") as stream:
        return {row["id"]: row["verdict"] for row in csv.DictReader(stream)}


def test_the_example_gets_a_table_and_its_verdicts(example, build):
    config = {"plugins": "elasticity.py"}
    results, _ = build("paper", "cantilever", **config)
    with (results / "tables/table1.csv").open(encoding="utf-8") as stream:
        *_, finest = csv.DictReader(stream)
    # Timoshenko's P L³ / 3EI + (4 + 5ν) P D² L / 24EI.
    assert float(finest["deflection"]) == pytest.approx(-0.0267, rel=1e-3)
    assert r"\mathbf{u}" in (results / "tables/table1.tex").read_text("utf-8")
    plan = make_plan({"papers": "paper", "only": "cantilever", **config})
    claims.main(report_jobs(plan)["claims"].by_key[()].task, [example / "claims.csv"])
    assert verdicts("claims.csv") == verdicts("paper/verdicts.csv")


def test_a_paper_folder_cannot_load_the_plugin(example, edit):
    config = {"papers": "paper", "only": "cantilever"}
    edit(example / "elasticity.py", "import numpy", "open('ran', 'w').close()\nimport numpy")
    with pytest.raises(InputError, match=r"unknown problem 'elasticity'.*--plugin FILE"):
        make_plan(config)
    for file in ("paper/paper.yaml", "cantilever.yaml"):
        text = Path(file).read_text("utf-8")
        Path(file).write_text(f"{text}plugins: [{example / 'elasticity.py'}]\n", "utf-8")
        with pytest.raises(InputError):
            make_plan(config)
        Path(file).write_text(text, "utf-8")
    assert not Path("ran").exists()


@pytest.mark.parametrize("own", ["", "--config size=quick -n", "--config=size=quick", "-C only=a"])
def test_the_flag_joins_the_users_config(own, monkeypatch):
    calls = []
    monkeypatch.setattr("snakemake.cli.main", calls.append)
    assert vemsolve.cli.main(["reproduce", "--plugin", "a, é.py", *own.split()]) == 0
    [place] = (index for index, word in enumerate(calls[0]) if word in ("--config", "-C"))
    assert json.loads(calls[0][place + 1].removeprefix("plugins=")) == ["a, é.py"]
    assert not own or calls[0][place + 2] in ("size=quick", "only=a")


@pytest.mark.slow
def test_the_examples_own_command(example):
    line = Path("paper/paper.yaml").read_text("utf-8").splitlines()[1]
    program, *words = shlex.split(line.removeprefix("#"))
    done = subprocess.run([sys.executable, "-m", program, *words], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert verdicts("results/claims.csv") == verdicts("paper/verdicts.csv")
    assert "--config" in Path("results/report.html").read_text("utf-8")


def test_a_plugins_own_norm_is_an_error_like_ours(example, edit, build):
    edit(example / "elasticity.py", "(2,), ", '(2,), norms=["l2", "h1", "strain"], ')
    with (example / "elasticity.py").open("a") as stream:
        stream.write("""
    def norms(self, solution, field):
        strain = lambda cell, value, grad: vs.inner(grad + grad.T, grad + grad.T) / 4
        return super().norms(solution, field) | {"strain": strain}
""")
    edit(example / "paper/paper.yaml", "[50, 200, 800]", "[20, 80]")
    edit(example / "paper/paper.yaml", "displacement_l2, displacement_h1", "displacement_strain")
    plot = "table1_convergence"
    results, tasks = build("paper", "cantilever", [plot], plugins="elasticity.py")
    assert "| displacement strain | rate |" in (results / "tables/table1.md").read_text("utf-8")
    [panel] = draw_convergence(tasks[plot]).axes
    assert "strain" in panel.get_title()
