"""Which jobs exist, and which of them an edit changes."""

import shutil
from pathlib import Path

import pytest

import workflow.planning.plan
from workflow.planning.plan import make_plan
from workflow.planning.sources import Sources

ROOT = Path(__file__).parents[2]


def jobs_of(plan):
    kinds = [("mesh", plan.meshes), ("dataset", plan.datasets), ("table", plan.tables)]
    kinds += [("figure", plan.figures), *(("solve", jobs) for jobs in plan.solves.values())]
    return {(kind, *key): job for kind, jobs in kinds for key, job in jobs.by_key.items()}


@pytest.fixture(scope="module")
def plan():
    return make_plan({})


def changed(plan, module, tmp_path, monkeypatch):
    """The jobs whose fingerprint changes when a line is added to the module."""
    package = module.partition("/")[0]
    shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pyc*"))
    with (tmp_path / module).open("a") as stream:
        stream.write("\n")
    monkeypatch.setattr(workflow.planning.plan, "load_papers", lambda *_: plan.papers)
    sources = Sources(Sources().folders | {package: tmp_path / package})
    before, after = jobs_of(plan), jobs_of(make_plan({}, sources=sources))
    return {key for key in before if before[key].sources != after[key].sources}


@pytest.mark.parametrize(
    ("module", "expected"),
    [
        ("vemsolve/output/style.py", lambda key: key[0] == "figure"),
        ("vemsolve/problems/control/problem.py", lambda key: key[:2] == ("solve", "brinkman")),
        ("vemsolve/drivers/adaptivity.py", lambda key: key[:2] == ("solve", "convection")),
        (
            "meshgen/generators/tessellation/generator.py",
            lambda key: key[0] == "mesh" and "voronoi" in key[1],
        ),
        ("workflow/tables.py", lambda key: key[0] == "table"),
        ("vemsolve/cli.py", lambda key: False),
    ],
)
def test_an_edit_changes_exactly_the_jobs_that_run_it(
    plan, module, expected, tmp_path, monkeypatch
):
    assert changed(plan, module, tmp_path, monkeypatch) == set(filter(expected, jobs_of(plan)))


@pytest.mark.parametrize("file", ["linear.py", "multifrontal.c"])
def test_editing_the_linear_solver_changes_every_solve(plan, file, tmp_path, monkeypatch):
    found = changed(plan, f"vemsolve/solvers/{file}", tmp_path, monkeypatch)
    assert found >= {key for key in jobs_of(plan) if key[0] == "solve"}
    assert not {key for key in found if key[0] == "mesh"}


def test_printed_values_and_captions_reach_no_solver(paper, edit):
    config = {"papers": str(paper), "only": "poisson"}
    before = jobs_of(make_plan(config))
    edit(paper / "printed/table1.csv", "4.318e-01", "1.000e-01")
    edit(paper / "paper.yaml", "Errors on uniform", "Errors on regular")
    after = jobs_of(make_plan(config))
    assert {key for key in before if before[key].task != after[key].task} == {
        ("table", "poisson", "table1"),
        ("figure", "poisson", "table1_convergence"),
    }


def test_a_mesh_is_shared_by_orders_series_and_papers(plan):
    assert sum(name.startswith("hexagons-20-") for (name,) in plan.meshes.by_key) == 1
    assert sum(name.startswith("voronoi-18000-") for (name,) in plan.meshes.by_key) == 2


def test_a_mesh_depends_on_the_constants_that_it_uses(paper, edit):
    case, config = paper / "cases/sine.yaml", {"papers": str(paper), "only": "poisson"}
    edit(case, "size: 4}", 'size: 4, boundaries: {wall: "x < a"}}\nconstants: {a: 0.1}')
    before = set(make_plan(config).meshes.by_key)
    edit(case, "a: 0.1", "a: 0.2")
    assert before.isdisjoint(make_plan(config).meshes.by_key)


def test_a_table_waits_for_its_own_runs_only(plan):
    inputs = plan.tables.by_key["electrokinetics", "table2"].inputs
    assert inputs and all("/runs/nonconvex" in path for path in inputs)
    assert all("/meshes/" in path for path in plan.figures.by_key["brinkman", "figure1"].inputs)


def test_large_solves_go_first_and_get_more_on_a_retry(plan):
    jobs = plan.solves["runs"]
    large, small = (
        {"paper": "electrokinetics", "name": n} for n in ("composite-k2-160", "composite")
    )
    assert jobs.priority(large) > jobs.priority(small)
    assert jobs.memory(small, 1) < jobs.memory(large, 1) <= 6000 < jobs.memory(large, 3)
    assert jobs.minutes(large, 1) < jobs.minutes(large, 2)
