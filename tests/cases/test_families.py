"""The problems on the mixed, C¹ and nonconforming spaces, from case file to stored file."""

from pathlib import Path

import numpy as np
import pytest

import meshgen
import vemsolve as vs

EXAMPLES = Path(__file__).parents[2] / "examples"
DARCY = {"problem": "darcy", "parameters": {"permeability": 2}}
PLATE = {"problem": "plate", "parameters": {"rigidity": 2}}
NONCONFORMING = {"method": {"space": "nonconforming"}}


def test_a_later_entry_wins_across_pressure_and_velocity(case):
    entries = [
        {"where": "all", "velocity": [9, 9]},
        {"where": "all", "pressure": 1},
        {"where": ["bottom", "top"], "velocity": "closed"},
        {"where": "left", "velocity": [3, 0]},
    ]
    solution = vs.run(case(**DARCY, order=0, boundary=entries)).solution
    assert solution["velocity"].space.order == 0
    assert solution.flux("right") == pytest.approx(3)
    assert solution.mean("pressure") == pytest.approx(1.75)
    with pytest.raises(vs.InputError, match="not both"):
        case(**DARCY, boundary=[{"where": "left", "pressure": 1, "velocity": [1, 0]}])


@pytest.mark.parametrize(
    "keys",
    [
        {"problem": "darcy", "parameters": {"permeability": [[2, 1], [1, 3]]}},
        DARCY | {"boundary": [{"where": "all", "velocity": ["4*y^2 - 6*x^2", "8*x*y - 2"]}]},
        {"problem": "plate", "parameters": {"rigidity": 2, "poisson_ratio": 0.2}},
    ],
)
def test_a_cubic_is_exact(case, keys):
    field = "deflection" if keys["problem"] == "plate" else "pressure"
    patch = case(**keys, order=3, exact={field: "x^3 - 2*x*y^2 + y"})
    summary = vs.run(patch, mesh=meshgen.nonconvex(2)).summary
    assert len(summary["errors"]) >= 4
    assert max(summary["errors"].values()) < 1e-9
    assert not summary["warnings"]


def test_the_words_of_a_plates_edges(case):
    entries = [
        {"where": "all", "deflection": "simply-supported"},
        {"where": ["bottom", "top"], "deflection": "free"},
        {"where": "left", "deflection": "clamped"},
        {"where": "right", "deflection": {"load": 6}},
    ]
    beam = {"problem": "plate", "parameters": {"rigidity": 2, "poisson_ratio": 0}, "order": 3}
    readings = {"probes": [[1, 0.5], [0, 0.5]], "forces": {"wall": "left"}}
    summary = vs.run(case(**beam, **readings, boundary=entries)).summary
    assert summary["probes"][0]["deflection"] == pytest.approx(1)
    assert summary["probes"][1]["moment_xx"] == pytest.approx(-6)
    assert summary["forces"]["wall"] == pytest.approx(6)
    with pytest.raises(vs.InputError, match="axisymmetric"):
        vs.run(case(**beam, boundary=entries, coordinates="axisymmetric"))


@pytest.mark.parametrize(
    "keys",
    [
        DARCY | {"exact": {"pressure": "sin(x + 2*y)"}},
        PLATE | {"exact": {"deflection": "sin(x + 2*y)"}, "order": 4},
        NONCONFORMING | {"exact": {"solution": "sin(x + 2*y)"}},
    ],
)
def test_fields_are_stored_and_reopened(case, keys, tmp_path):
    result = vs.run(case(**keys), mesh=meshgen.voronoi(12))
    result.save(tmp_path / "out", pictures=False)
    solution, stored = result.solution, vs.load_solution(tmp_path / "out/solution.nc")
    means = meshgen.read(tmp_path / "out/solution.vtu").cell_data
    assert list(stored.fields) == list(solution.fields)
    for name, field in solution.fields.items():
        assert stored[name](0.3, 0.6) == pytest.approx(field(0.3, 0.6), rel=1e-12)
        written = next(values for key, values in means.items() if key.startswith(name))
        assert np.atleast_2d(written.T)[:2] == pytest.approx(np.atleast_2d(field.cell_means))
    reading = "force" if keys.get("problem") == "plate" else "flux"
    assert getattr(stored, reading)("left") == pytest.approx(getattr(solution, reading)("left"))


@pytest.mark.parametrize("order", [1, 2, 3])
def test_nonconforming_transport_is_exact_for_polynomials_in_time(case, order):
    parameters = {"diffusion": 1e-3, "transport": [1, -2], "reaction": 1}
    exact = {"solution": f"(1 + t) * (x - 3*y)^{order}"}
    keys = {"parameters": parameters, "exact": exact, "time": {"end": 1, "step": 0.5}}
    result = vs.run(case(**NONCONFORMING, **keys, order=order), mesh=meshgen.nonconvex(2))
    assert result.solution["solution"].space.kind == "nonconforming"
    assert result.summary["errors"]["solution_h1"] < 1e-9


def test_nonconforming_transport_converges_on_triangles_without_diffusion(case):
    parameters = {"diffusion": 1e-9, "transport": ["1 + y", "2 - x"]}
    wave = case(**NONCONFORMING, order=1, parameters=parameters, exact={"solution": "sin(3*x - y)"})
    coarse, fine = (vs.run(wave, mesh=meshgen.triangles(n)).summary["errors"] for n in (6, 12))
    assert coarse["solution_l2"] / fine["solution_l2"] > 3.5


def test_nonconforming_fluxes_balance_the_source(case):
    entries = [
        {"where": "left", "solution": "y^3"},
        {"where": ["top", "right"], "solution": {"transfer": 1, "ambient": 0}},
    ]
    keys = {"source": {"solution": 1}, "boundary": entries, "fluxes": {"out": "all"}}
    heated = case(**NONCONFORMING, **keys, parameters={"diffusion": 0.01, "transport": ["1+y", 0]})
    assert vs.run(heated).summary["fluxes"]["out"] == pytest.approx(1, rel=1e-10)


def test_the_nonconforming_estimator_follows_the_error(case):
    """On triangles a harmonic function leaves no residual and no stabilisation."""
    keys = {"order": 1, "exact": {"solution": "x * y"}, "adapt": {"steps": 2}}
    result = vs.run(case(**NONCONFORMING, **keys), mesh=meshgen.triangles(4))
    history = result.summary["history"]
    assert all(1 < step["effectivity"] < 10 for step in history)
    assert history[-1]["error"] < history[0]["error"]


def test_an_aquifer_stores_what_flows_in(case):
    storing = {"problem": "darcy", "parameters": {"permeability": 2, "storage": 3}}
    entries = [{"where": "left", "pressure": {"flux": "2*t"}}]
    result = vs.run(case(**storing, order=1, boundary=entries, time={"end": 1, "step": 0.05}))
    assert result.solution.mean("pressure") == pytest.approx(1 / 3, rel=1e-4)
    rising = case(**storing, exact={"pressure": "(1 + t) * x * y"}, time={"end": 1, "step": 0.5})
    assert max(vs.run(rising).summary["errors"].values()) < 1e-9


def example(name, cells):
    summary = vs.run(EXAMPLES / f"{name}.yaml", mesh={"cells": cells}).summary
    assert not summary["warnings"]
    return summary


def test_the_river_gives_what_the_wells_take_beyond_the_rain():
    assert example("aquifer", 150)["fluxes"]["river"] == pytest.approx(240 * 0.002 - 0.8)


def test_the_flux_under_the_sheet_pile():
    assert example("sheet_pile", 200)["fluxes"]["seepage"] == pytest.approx(0.5, rel=0.01)


def test_the_supports_bear_the_slab():
    forces = example("slab", 100)["forces"]
    assert sum(forces.values()) == pytest.approx(7000 * (24 - np.pi * 0.7**2), rel=0.003)


def test_the_front_leaves_as_it_entered():
    probes = [probe["solution"] for probe in example("nonconforming", 800)["probes"]]
    assert probes == pytest.approx(1 + np.tanh([1, 0, -1]), abs=0.02)
