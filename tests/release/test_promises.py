"""What was written for the first release, or stored by it, works unchanged."""

import csv
import inspect
import json
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import vemsolve as vs
from tests.release.observe import CASES, HERE, dataset_values, run_values, solution_values
from workflow.planning.plan import make_plan
from workflow.report.jobs import report_jobs

EXPECTED = json.loads((HERE / "expected.json").read_text("utf-8"))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(HERE / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def assert_holds(found, expected, tolerance):
    for name, values in expected.items():
        old = np.asarray(values)
        if old.dtype.kind == "f":
            margin = tolerance * np.nanmax(abs(old), initial=1e-3)
            np.testing.assert_allclose(found[name], old, rtol=0, atol=margin, err_msg=name)
        else:
            assert np.array_equal(found[name], old), name


def blocks(page, language):
    text = (HERE / f"manual/{page}.txt").read_text("utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def run_python(page):
    """A comment `# ≈ value` states what its line gives."""
    code = "\n".join(blocks(page, "python"))
    code = re.sub(r"(?m)^(\S.*?)  # ≈ (.*)$", r"assert \1 == approx(\2, rel=0.05)", code)
    names = {"approx": pytest.approx}
    exec(compile(code, page, "exec"), names)
    return names


def run_commands(lines):
    for line in lines.splitlines():
        program, *arguments = shlex.split(line, comments=True)
        assert not import_module(f"{program}.cli").main(arguments), line


@pytest.mark.parametrize("package", EXPECTED["names"])
def test_public_names_take_the_same_arguments(package):
    module = import_module(package)
    for name, parameters in EXPECTED["names"][package].items():
        assert name in module.__all__
        if parameters:
            signature = inspect.signature(getattr(module, name))
            by_name = signature.bind_partial(**{key: key for key in parameters})
            assert signature.bind_partial(*parameters).arguments == by_name.arguments, name


@pytest.mark.parametrize("name", EXPECTED["stored"])
def test_a_stored_solution_opens_whole_and_can_be_stored_again(name, tmp_path):
    solution = vs.load_solution(HERE / f"stored/{name}.nc")
    assert_holds(solution_values(solution), EXPECTED["stored"][name], 1e-10)
    vs.save_solution(solution, tmp_path / "again.nc")
    again = vs.load_solution(tmp_path / "again.nc")
    assert_holds(solution_values(again), EXPECTED["stored"][name], 1e-10)


def test_a_stored_dataset_opens_whole():
    dataset = vs.load_dataset(HERE / "stored/errors.nc")
    assert_holds(dataset_values(dataset), EXPECTED["dataset"], 0)
    assert (dataset.attrs["paper"], dataset.attrs["provenance"]["vemsolve"]) == ("poisson", "0.1.0")


@pytest.mark.parametrize("case", CASES)
def test_a_case_file_gives_the_same_solution(case):
    result = vs.run(HERE / case, **CASES[case])
    assert result.summary.keys() >= set(EXPECTED["summary"])
    # The nonlinear solvers stop at 1e-6.
    assert_holds(run_values(result), EXPECTED["runs"][case], 1e-5)


def test_the_example_programs(folder):
    poisson, elasticity, modes = (
        runpy.run_path(f"examples/{name}.py") for name in ("poisson", "elasticity", "eigenvalues")
    )
    assert poisson["errors"]["l2"] < 1e-4
    assert elasticity["deflection"] == pytest.approx(elasticity["closed_form"], rel=1e-4)
    assert modes["eigenvalues"] / np.pi**2 == pytest.approx([2, 5, 5, 8, 10, 10], rel=1e-4)
    assert len(list(folder.glob("*.png"))) == 3


def test_the_page_on_python(folder):
    names = run_python("python")
    assert 500 * names["result"].summary["forces"]["cylinder"][0] == pytest.approx(5.58, rel=0.01)
    assert {"velocity", "pressure"} <= names["dataset"].keys()


@pytest.mark.slow
def test_the_page_on_case_files(folder):
    flow, exact = blocks("cases", "yaml")
    Path("case.yaml").write_text(flow)
    assert run_python("cases")["solution"].flux("right") == pytest.approx(2 / 3, rel=1e-3)
    Path("exact.yaml").write_text(exact)
    run_commands("vemsolve study exact.yaml -o study -q --set study.size=[2,4]")
    assert vs.load_dataset("study/errors.nc")["cells"].values.tolist() == [4, 16]


def test_the_page_on_meshes(folder):
    run_commands(*blocks("meshes", "sh"))
    assert run_python("meshes")["mesh"].n_cells > 300
    assert {"hexagons.npz", "plate.mat", "plate.png"} <= {path.name for path in folder.iterdir()}


def test_the_readmes_program(folder):
    run_python("readme")
    assert (folder / "disk.png").exists()


@pytest.mark.slow
def test_the_readmes_case_and_commands(folder):
    Path("examples/channel.yaml").write_text(*blocks("readme", "yaml"))
    run_commands(blocks("readme", "sh")[-1])
    summary = json.loads(Path("channel/summary.json").read_text("utf-8"))
    assert 500 * summary["forces"]["cylinder"][0] == pytest.approx(5.58, rel=0.01)
    assert Path("channel/velocity.png").exists()


def test_the_paper_folders_are_planned_and_their_targets_remain(tmp_path):
    old = {f"old_{name}": known for name, known in EXPECTED["papers"].items()}
    for name in EXPECTED["papers"]:
        shutil.copytree(HERE / "papers" / name, tmp_path / f"old_{name}")
    plan = make_plan({"papers": [str(tmp_path / name) for name in old]})
    assert report_jobs(plan)
    for name, known in old.items():
        assert plan.papers[name].runs.keys() >= set(known["runs"])
        for paper in (name, name.removeprefix("old_")):
            assert plan.targets().keys() >= {f"{paper}_{item}" for item in known["items"]}


@pytest.mark.slow
def test_the_example_paper_gets_the_same_numbers_and_verdicts(folder):
    _, _, _, *words = shlex.split(*blocks("papers", "sh"))
    command = [sys.executable, "-m", "vemsolve", "reproduce", "check", *words, "only=poisson"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert run_python("papers")["error"] == pytest.approx(EXPECTED["dataset"]["solution_h1"][-1])
    numbers = {k: v for k, v in EXPECTED["dataset"].items() if not k.startswith("seconds")}
    assert_holds(dataset_values(vs.load_dataset("results/poisson/errors.nc")), numbers, 1e-8)
    with Path("results/claims.csv").open(encoding="utf-8") as stream:
        assert {"paper", "item", "claim", "verdict"} <= next(csv.DictReader(stream)).keys()
