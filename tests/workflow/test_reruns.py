"""Which jobs exist, and which of them an edit changes."""

import shutil
from pathlib import Path

import pytest

import meshgen
import workflow.planning.plan
from vemsolve.problems.registry import load_plugins
from workflow.planning.plan import make_plan
from workflow.planning.sources import Sources
from workflow.planning.wiring import Wiring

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
        (
            "vemsolve/problems/control/problem.py",
            lambda key: key[:2] == ("solve", "brinkman") and key[2] != "equal_order",
        ),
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


@pytest.fixture
def mixed_paper(tmp_path, monkeypatch):
    """Four series, each with a table: of a plugin, a data file, a domain file and a mesh file."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples/plugin", tmp_path, dirs_exist_ok=True)
    meshgen.write(meshgen.squares(2), "mesh.vtu")
    Path("d.wkt").write_text("POLYGON ((0 0, 1 0, 0 1, 0 0))")
    Path("data.csv").write_text("x,y,value\n0,0,1\n1,0,1\n0,1,1\n1,1,2\n")
    Path("unused.py").write_text(Path("elasticity.py").read_text().replace('"elasticity"', '"b"'))
    shutil.copy(ROOT / "examples/paper/cases/sine.yaml", "sine.yaml")
    Path("paper.yaml").write_text("""
        id: mixed
        title: Mixed
        series:
          plugin: {case: cantilever.yaml}
          data: {case: sine.yaml, set: {source: {solution: {file: data.csv}}}}
          domain: {case: sine.yaml, mesh: {family: voronoi, cells: 9, domain: d.wkt}, study: {}}
          mesh: {case: sine.yaml, mesh: {file: mesh.vtu}, study: {}}
        tables:
          plugin: {series: [plugin], caption: A, columns: [unknowns]}
          data: {series: [data], caption: B, columns: [unknowns]}
          domain: {series: [domain], caption: C, columns: [unknowns]}
          mesh: {series: [mesh], caption: D, columns: [unknowns]}
    """)
    return {"papers": ".", "only": "mixed", "plugins": ["elasticity.py", "unused.py"]}


def test_an_edit_to_a_users_file_reaches_what_rests_on_it_alone(mixed_paper):
    plan = make_plan(mixed_paper)

    def fingerprints():
        wiring = Wiring(plan.results, plan.rules().values())
        return {key: wiring.digest(job.outputs[0]) for key, job in jobs_of(plan).items()}

    users = {"elasticity.py": "plugin", "data.csv": "data", "d.wkt": "domain", "mesh.vtu": "mesh"}
    for file, series in (users | {"unused.py": ""}).items():
        before = fingerprints()
        with Path(file).open("a") as stream:
            stream.write("\n")
        found = {key for key, digest in fingerprints().items() if digest != before[key]}
        expected = {("solve", "mixed", series), ("table", "mixed", series), ("dataset", "mixed")}
        assert {key for key in found if key[0] != "mesh"} == (expected if series else set())
        assert sum(key[0] == "mesh" for key in found) == (series in ("domain", "mesh"))


def test_a_plugins_job_follows_the_modules_that_it_uses(mixed_paper):
    Path("unused.py").write_text(Path("unused.py").read_text() + "_ = vs.plot\n")
    sources = Sources()
    plain, drawing = (
        sources.closure(sources.module_of(problem))
        for problem in load_plugins(mixed_paper["plugins"]).values()
    )
    assert "vemsolve.problems.base" in plain
    assert "vemsolve.output.plots" in drawing - plain
