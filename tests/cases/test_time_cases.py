import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr
import yaml
from PIL import Image

import meshgen
import vemsolve as vs
from vemsolve.cases.record import Record
from vemsolve.cli import main

ROOT = Path(__file__).parents[2]
COOLING = yaml.safe_load((ROOT / "docs/time.md").read_text("utf-8").split("```")[1][4:])
SMALL = {"family": "voronoi", "cells": 8}
FLUID = {"viscosity": 0.3, "density": 2}
CHARGED = {**FLUID, "permittivity": 1, "alpha0": 1, "alpha1": 0.1, "electric_field": [0, 1]}
PROBLEMS = {
    "convection": ("convection-diffusion", {"diffusion": "1 + t", "transport": [0, "2 + t"]}, {}),
    "brinkman": ("brinkman", {**FLUID, "inverse_permeability": "1 + t"}, {}),
    "equal-order": ("navier-stokes", FLUID, {}),
    "divergence-free": ("navier-stokes", FLUID, {"space": "divergence-free"}),
    "charged": ("stokes-poisson-boltzmann", CHARGED, {}),
}


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(words, **keys):
        Path("case.yaml").write_text(yaml.safe_dump(COOLING | {"mesh": SMALL} | keys), "utf-8")
        return main([*words.split(), "case.yaml", "-o", "out", "-q"])

    return run


def test_the_plate_of_the_manual_cools(case):
    summary = vs.run(case(**COOLING)).summary
    assert [entry["t"] for entry in summary["series"]] == [n / 200 for n in range(1, 11)]
    for entry in summary["series"]:
        centre = np.exp(-2 * np.pi**2 * entry["t"])
        assert entry["probes"][0]["solution"] == pytest.approx(centre, rel=2e-3)
        assert entry["fluxes"]["lost"] == pytest.approx(8 * centre, rel=2e-3)
    assert summary["fluxes"] == summary["series"][-1]["fluxes"]
    assert summary["warnings"] == []


@pytest.mark.slow
@pytest.mark.parametrize("space", ["equal-order", "divergence-free"])
def test_a_wall_starts_to_move(case, space):
    couette = case(
        problem="navier-stokes",
        mesh={"family": "voronoi", "cells": 30},
        method={"space": space},
        parameters={"viscosity": 1, "density": 1},
        boundary=[
            {"where": "top", "velocity": [1, 0]},
            {"where": ["left", "right"], "velocity": "outflow"},
        ],
        time={"end": 0.1, "tolerance": 1e-3},
        probes=[[0.5, 0.5]],
    )
    summary = vs.run(couette).summary
    assert summary["probes"][0]["velocity"][0] == pytest.approx(0.262756, rel=5e-3)
    assert summary["warnings"] == []


@pytest.mark.parametrize("coordinates", ["plane", "axisymmetric"])
@pytest.mark.parametrize(
    "name",
    [
        *("convection", "brinkman"),
        *(pytest.param(name, marks=pytest.mark.slow) for name in list(PROBLEMS)[2:]),
    ],
)
def test_the_order_in_time_is_two(case, name, coordinates):
    """The schemes hold these solutions in space, so the error is the step's."""
    problem, parameters, method = PROBLEMS[name]
    inward = 2 if coordinates == "axisymmetric" else 1
    flow = {"velocity": ["x*g/4", f"(x^2 - {inward}*y/4)*g"], "pressure": "y*cos(t)"}
    exact = {"solution": "(1 + x^2 + y)*g"} if name == "convection" else flow
    exact |= {"potential": "y*cos(t)"} if name == "charged" else {}
    keys = {"problem": problem, "parameters": parameters, "method": method, "exact": exact}
    made = case(
        **keys,
        constants={"g": "sin(1 + 3*t)"},
        coordinates=coordinates,
        mesh=SMALL,
        time={"end": 0.5, "step": 1},
    )
    runs = [vs.run(made, time={"step": step}) for step in (1 / 8, 1 / 16)]
    coarse, fine = (run.summary["errors"] for run in runs)
    rates = {f: np.log2(coarse[f"{f}_l2"] / fine[f"{f}_l2"]) for f in exact}
    if name == "charged":
        # The skew form of u · ∇ψ errs in space by the same at any step, so compare the runs.
        runs.append(vs.run(made, time={"step": 1 / 32}))
        changes = np.diff([run.solution["potential"].vertex_values for run in runs], axis=0)
        rates["potential"] = -np.diff(np.log2(np.linalg.norm(changes, axis=1))).item()
    assert all(1.8 < rate < 2.3 for rate in rates.values()), rates


@pytest.mark.slow
def test_a_study_of_the_step_has_rates(command):
    keys = {"exact": {"solution": "(1 + x^2)*exp(-30*t)"}, "boundary": [], "initial": None}
    assert command("study", **keys, study={"time.step": [0.013, 0.005]}) == 0
    with Path("out/table.csv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    assert float(rows[1]["solution_l2_rate"]) == pytest.approx(2, abs=0.1)
    assert Path("out/convergence.png").exists()


def test_the_files_of_a_run(command):
    time = {"end": 0.05, "step": 0.005, "snapshots": 2, "animation": True}
    assert command("run", time=time) == 0
    with xr.open_dataset("out/snapshots.nc") as stored:
        assert stored["time"].values.tolist() == [0, 0.025, 0.05]
        values = stored["solution"].values
    assert values[-1] == pytest.approx(
        vs.load_solution("out/solution.nc")["solution"].vertex_values
    )
    assert values[0].max() > values[1].max() > values[2].max()
    pieces = list(ElementTree.parse("out/snapshots.pvd").iter("DataSet"))
    assert [float(piece.get("timestep")) for piece in pieces] == [0, 0.025, 0.05]
    assert meshgen.read(Path("out", pieces[-1].get("file"))).n_cells == 8
    table = Path("out/series.csv").read_text("utf-8").splitlines()
    assert (table[0], len(table)) == ("t,probes.0.solution,fluxes.lost", 11)
    with Image.open("out/solution.gif") as animation:
        assert animation.n_frames == 3
    assert Path("out/series.png").exists()
    assert not Path("out/.resume").exists()


@pytest.mark.parametrize(
    "time", [{"step": 0.002}, pytest.param({"tolerance": 1e-3}, marks=pytest.mark.slow)]
)
def test_an_interrupted_run_resumes_from_its_last_snapshot(case, tmp_path, monkeypatch, time):
    made = case(**COOLING | {"mesh": SMALL, "time": {"end": 0.05, "snapshots": 5, **time}})
    whole, add, times = vs.run(made), Record.add_entry, []

    def interrupted(record, entry):
        add(record, entry)
        times.append(entry["t"])
        if entry["t"] > 0.035 and len(set(times)) == len(times):
            raise KeyboardInterrupt

    monkeypatch.setattr(Record, "add_entry", interrupted)
    with pytest.raises(KeyboardInterrupt):
        vs.run(made, checkpoints=tmp_path)
    taken = len(times)
    resumed = vs.run(made, checkpoints=tmp_path)
    assert 0.03 < times[taken] < 0.035
    for key in (lambda entry: entry["t"], lambda entry: entry["fluxes"]["lost"]):
        series = [list(map(key, run.summary["series"])) for run in (resumed, whole)]
        assert series[0] == pytest.approx(series[1], rel=1e-12)
    assert [t for t, _ in resumed.snapshots] == pytest.approx(np.linspace(0, 0.05, 6))

    finished = vs.run(made, checkpoints=tmp_path).summary
    assert finished["fluxes"] == pytest.approx(whole.summary["fluxes"])
    monkeypatch.undo()
    other = vs.run(made, checkpoints=tmp_path, parameters={"diffusion": 2}).summary
    assert other["probes"][0]["solution"] < 0.2
    (tmp_path / "checkpoint.npz").write_bytes(b"PK damaged")
    assert vs.run(made, checkpoints=tmp_path).summary["series"] == whole.summary["series"]


def test_a_run_that_blows_up_keeps_its_steps(command, capsys):
    keys = {"source": {"solution": "exp(300*t)"}, "time": {"end": 1, "step": 0.1}}
    assert command("run --no-pictures", **keys) == 1
    assert "blows up after t = 0.7" in capsys.readouterr().err
    summary = json.loads(Path("out/summary.json").read_text("utf-8"))
    assert (len(summary["series"]), summary["t"]) == (7, 0.7)
    assert "ended early" in summary["warnings"][-1]
    assert vs.load_dataset("out/snapshots.nc").sizes["time"] == 8


def test_a_run_that_takes_no_step_leaves_no_folder(command):
    assert command("run", source={"solution": "sqrt(-t)"}) == 2
    assert not Path("out").exists()


@pytest.mark.parametrize("time", [None, {"end": 1e3, "step": 100}])
def test_constants_keep_their_names(case, time):
    constants = {"t": 2, "r": 3, "z": "t*r", "capacity": 1, "density": 1}
    boundary = [{"where": "all", "solution": "t + r + z"}]
    made = case(constants=constants, boundary=boundary, probes=[["1/t", "1/r"]], time=time)
    assert vs.run(made).summary["probes"][0]["solution"] == pytest.approx(11)


def test_every_kind_of_datum_may_use_t(case):
    made = case(
        mesh={"family": "squares", "size": 2, "regions": {"a": {"rectangle": [0, 0, 0.5, 1]}}},
        source={"solution": {"regions": {"a": "4*t"}, "default": 0}},
        point_sources=[{"at": [0.7, 0.4], "solution": "diff(t^2, t)"}],
        boundary=[{"where": "top", "solution": {"flux": "2*t"}}],
        integrals={"heat": {}},
        time={"end": "1/2", "step": 0.25},
    )
    heat = [entry["integrals"]["heat"] for entry in vs.run(made).summary["series"]]
    assert heat == pytest.approx([3 / 16, 3 / 4], rel=1e-9)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"time": None}, "initial values go with `time`"),
        ({"time": None, "initial": None, "source": {"solution": "t"}}, "only a case with `time`"),
        ({"time": {"end": 1, "step": 1e-9}}, r"case.yaml:[\d:]+ time: .*at most 1,000,000"),
        ({"time": {"end": "t", "step": 1}}, "cannot depend on x, y or t"),
        ({"boundary": [{"where": "x < t", "solution": 0}]}, "cannot depend on t"),
        ({"probes": [["t", 0]]}, "cannot depend on"),
        ({"adapt": {"steps": 1}}, "cannot adapt"),
    ],
)
def test_refusals(case, keys, message):
    with pytest.raises(vs.InputError, match=message):
        vs.run(case(**COOLING | {"mesh": SMALL} | keys))


@pytest.mark.slow
@pytest.mark.parametrize("coordinates", ["plane", "axisymmetric"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_short_steps_keep_the_order_in_space(case, name, coordinates):
    problem, parameters, method = PROBLEMS[name]
    curl = ["diff(s, y)", "-diff(s, x)"]
    if coordinates == "axisymmetric":
        curl = ["x*diff(s, y)", "-2*s - x*diff(s, x)"]
    exact = {"solution": "s"} if name == "convection" else {"velocity": curl, "pressure": "s"}
    exact |= {"potential": "s"} if name == "charged" else {}
    keys = {"problem": problem, "parameters": parameters, "method": method, "exact": exact}
    made = case(
        **keys,
        constants={"s": "cos(2*x)*sin(2*y + 3*t)"},
        coordinates=coordinates,
        time={"end": 2e-4, "step": 1e-4},
    )
    meshes = [{"family": "distorted-squares", "size": size} for size in (5, 10)]
    coarse, fine = (vs.run(made, mesh=mesh).summary["errors"] for mesh in meshes)
    for norm in (f"{field}_h1" for field in exact if field != "pressure"):
        assert np.log2(coarse[norm] / fine[norm]) > 1.7
    if "pressure" in exact:  # so early, the equal-order one is still in its initial layer
        steady = vs.run(made, mesh=meshes[1], time=None, constants={"t": 0}).summary["errors"]
        assert fine["pressure_l2"] < 3 * steady["pressure_l2"]
