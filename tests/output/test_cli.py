import csv
import errno
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import meshgen
import vemsolve
from vemsolve.cases.starter import starter
from vemsolve.cli import main
from vemsolve.output import terminal
from vemsolve.problems.registry import BUILT_IN, find_problem

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs/cases.md").read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def _in_a_folder_with_an_odd_name(tmp_path, monkeypatch):
    (tmp_path / "mes résultats").mkdir()
    monkeypatch.chdir(tmp_path / "mes résultats")


def command(line):
    return main(shlex.split(line))


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text(), parse_constant=pytest.fail)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_help_imports_nothing_heavy():
    command_line = [sys.executable, "-X", "importtime", "-m", "vemsolve", "--help"]
    result = subprocess.run(command_line, capture_output=True, text=True, check=True)
    assert "reproduce" in result.stdout
    assert not re.search(r"\| +(numpy|pydantic|yaml|rich)$", result.stderr, re.MULTILINE)


MANUFACTURED = [name for name in BUILT_IN if "\nexact:" in starter(find_problem(name))]


@pytest.mark.parametrize("problem", BUILT_IN)
def test_no_starter_gives_a_warning(problem):
    assert command(f"new {problem}") == 0
    assert vemsolve.run("case.yaml").summary["warnings"] == []


@pytest.mark.parametrize("problem", MANUFACTURED)
def test_each_starter_converges(problem):
    assert command(f"new {problem}") == 0
    errors = [vemsolve.run("case.yaml", mesh={"size": size}).summary["errors"] for size in (6, 12)]
    assert all(errors[1][name] < errors[0][name] / 2.5 for name in errors[0])


@pytest.mark.parametrize("problem", MANUFACTURED)
def test_each_starter_works_with_its_comments_followed(problem):
    command(f"new {problem}")
    text = Path("case.yaml").read_text()
    text = re.sub(r"^exact:\n(  .*\n)+", "", text, flags=re.MULTILINE)
    text = re.sub(r"# (source:|boundary:|  - |target:)", r"\1", text)
    Path("case.yaml").write_text(text)
    result = vemsolve.run("case.yaml", mesh={"size": 4})
    assert result.summary["errors"] == {}
    assert abs(next(iter(result.solution.fields.values())).dofs).max() > 1e-3


def test_run_writes_every_file(capsys):
    command("new layer.yaml")
    settings = "--set mesh.size=3 --set 'adapt={steps: 2}' --set 'title=5 $ [b] $_'"
    assert (
        command(f"run layer.yaml -o 'a b' {settings} --set 'lines.//={{from: [0, 0], to: [1, 0]}}'")
        == 0
    )
    assert set(contents("a b")) == {
        *("summary.json", "solution.nc", "solution.vtu", "solution.png", "mesh.png", "history.png"),
        *("line_diagonal.csv", "line_diagonal.png", "line___.csv", "line___.png"),
    }
    written = summary("a b")
    assert [set(step) >= {"unknowns", "estimate", "error"} for step in written["history"]] == [
        True
    ] * 3
    stored = vemsolve.load_solution("a b/solution.nc")["solution"]
    assert stored(0.5, 0.5) == pytest.approx(written["probes"][0]["solution"])
    rows = list(csv.DictReader(Path("a b/line_diagonal.csv").read_text().splitlines()))
    assert float(rows[50]["solution"]) == pytest.approx(stored(0.5, 0.5))
    assert capsys.readouterr().out.count("5 $ [b] $_") == 1


def test_study_writes_the_rates():
    command("new")
    assert command("study case.yaml -o out --set 'study={order: [1, 3], size: [12, 6]}'") == 0
    assert set(contents("out")) == {
        *("errors.nc", "table.csv", "table.md", "table.tex", "convergence.pdf", "convergence.png")
    }
    rows = list(csv.DictReader(Path("out/table.csv").read_text().splitlines()))
    assert list(rows[0])[:6] == ["mesh", "order", "h", "cells", "unknowns", "iterations"]
    assert [row["solution_h1_rate"] for row in rows[::2]] == ["", ""]
    assert [float(row["solution_h1_rate"]) for row in rows[1::2]] == pytest.approx([1, 3], abs=0.3)
    stored = vemsolve.load_dataset("out/errors.nc")["solution_l2"]
    assert stored.values.tolist() == [float(row["solution_l2"]) for row in rows]


def test_the_gmsh_channel_meets_the_benchmark():
    # Schäfer and Turek's test 2D-1: drag coefficient 5.57 to 5.59, pressure drop 0.1172 to 0.1176.
    assert main(["run", str(ROOT / "examples/channel.yaml"), "-o", "out"]) == 0
    written = summary("out")
    front, back = (probe["pressure"] for probe in written["probes"])
    assert 500 * written["forces"]["cylinder"][0] == pytest.approx(5.58, rel=0.005)
    assert front - back == pytest.approx(0.1174, rel=0.005)
    assert Path("out/velocity.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("cavity", {"mesh": {"cells": 100}}),
        ("porous", {"mesh": {"size": 10}}),
        ("layer", {"adapt": {"steps": 2}}),
    ],
)
def test_the_other_examples_solve(name, overrides):
    written = vemsolve.run(ROOT / f"examples/{name}.yaml", **overrides).summary
    if name == "cavity":
        assert written["lines"]["vertical"]["velocity"][50][0] == pytest.approx(-0.206, abs=0.03)
    elif name == "porous":
        assert written["fluxes"]["out"] == pytest.approx(2 / 3)
    else:
        assert written["history"][-1]["error"] < written["history"][0]["error"]


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("run absent.yaml", 2, "cannot read absent.yaml"),
        ("run case.yaml --set parameters.viscosity=-1", 2, "viscosity must be"),
        ("run case.yaml --set order", 2, "KEY=VALUE"),
        ("run case.yaml --set oder=1", 2, "did you mean 'order'"),
        ("run case.yaml -o case.yaml/out", 2, "not a folder"),
        (
            "study case.yaml --set exact= --set probes= --set fluxes= --set forces=",
            2,
            "`exact` is missing",
        ),
        ("run case.yaml --set mesh.size=3 --set method.max_iterations=1", 1, "converge"),
        ("new", 2, "exists already"),
        ("new brinkmann -o other.yaml", 2, "did you mean 'brinkman'"),
    ],
)
def test_a_failure_is_one_message_and_no_file(capsys, line, status, message):
    command("new navier-stokes")
    before = contents(".")
    assert command(line) == status
    [error] = [text for text in capsys.readouterr().err.splitlines() if not text.startswith("[")]
    assert message in error
    assert contents(".") == before


@pytest.mark.parametrize(
    ("failure", "status"), [(OSError(errno.ENOSPC, "No space left"), 1), (KeyboardInterrupt(), 130)]
)
def test_an_earlier_result_survives_a_failure_at_the_last_file(monkeypatch, failure, status):
    command("new")
    command("run case.yaml -o out --no-pictures --set mesh.size=2")
    before = contents("out")

    def fail(*arguments, **keywords):
        if "summary" in arguments[0].name:
            raise failure
        return write(*arguments, **keywords)

    write = Path.write_text
    monkeypatch.setattr(Path, "write_text", fail)
    for folder in ("out", "fresh"):
        assert command(f"run case.yaml -o {folder} --no-pictures --set mesh.size=3") == status
    assert contents("out") == before
    assert not Path("fresh").exists()


@pytest.mark.parametrize("on_terminal", [False, True])
def test_a_long_run_shows_its_steps(capsys, monkeypatch, on_terminal):
    monkeypatch.setattr(terminal, "_PATIENCE", -1)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    monkeypatch.setenv("TERM", "xterm")
    command("new")
    command("run case.yaml --no-pictures --set mesh.size=2")
    shown = capsys.readouterr().err
    assert "writing the solution" in shown
    assert ("\x1b[" in shown) == on_terminal


def test_reproduce_hands_on_targets_and_snakemake_options(monkeypatch):
    calls = []
    monkeypatch.setattr("vemsolve.reproduce.reproduce", lambda *given: calls.append(given) or 3)
    assert command("reproduce --cores 2 brinkman tables -o out --config size=quick -n") == 3
    assert calls == [(["brinkman", "tables"], 2, Path("out"), ["--config", "size=quick", "-n"], [])]


def test_a_loaded_case_takes_overrides_and_a_mesh_from_python():
    case = vemsolve.load_case(ROOT / "tests/data/flow.yaml")
    result = vemsolve.run(case, mesh=meshgen.triangles(2), constants={"profile": "12*y*(1 - y)"})
    assert (result.summary["cells"], result.summary["fluxes"]) == (8, {"inlet": pytest.approx(-2)})


def test_the_manual_runs():
    whole, film, exact = re.findall(r"```yaml\n(.*?)```", MANUAL, re.DOTALL)
    Path("case.yaml").write_text(whole, encoding="utf-8")
    for code in re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL):
        exec(code, {})
    assert summary("out")["fluxes"] == pytest.approx({"out": 2 / 3})
    Path("film.yaml").write_text(film, encoding="utf-8")
    resistance = 0.996 + 0.004 / 4e-5 + 1 / 5
    assert vemsolve.run("film.yaml").summary["fluxes"]["loss"] == pytest.approx(80 / resistance)
    Path("exact.yaml").write_text(exact, encoding="utf-8")
    assert max(vemsolve.run("exact.yaml").summary["errors"].values()) < 0.1
