"""Regions, files, and the conditions and readings of ordinary scalar models."""

import numpy as np
import pytest

import meshgen
import vemsolve as vs
from vemsolve.cases.run import run_case

VORONOI = {"family": "voronoi", "cells": 40}
ACROSS = [{"where": "left", "solution": 0}, {"where": "right", "solution": 1}]
SIDES = {side: side for side in ("left", "right", "top", "bottom")}


def solved(case, **keys):
    run = run_case(case(**keys))
    assert run.summary["warnings"] == []
    return run.summary


@pytest.mark.parametrize(("size", "origin"), [(1, 0), (1e-8, 0), (1000, 5e6)])
def test_a_thin_film_is_a_resistance_in_series(case, size, origin):
    summary = solved(
        case,
        constants={"a": origin, "L": size},
        mesh={
            **VORONOI,
            "domain": {"rectangle": ["a", "a", "a + L", "a + L"]},
            "regions": {"film": {"rectangle": ["a + L/2", "a", "a + 0.5001*L", "a + L"]}},
        },
        parameters={"diffusion": {"regions": {"film": 1e-6}, "default": 1}},
        boundary=ACROSS,
        fluxes=SIDES,
        means={"film": {"region": "film"}},
        integrals={"all": {}},
    )
    flux = 1 / (0.9999 + 100)
    expected = {"left": flux, "right": -flux, "top": 0, "bottom": 0}
    assert summary["fluxes"] == pytest.approx(expected, rel=1e-6)
    assert summary["means"]["film"] == pytest.approx(50.5 * flux, rel=1e-6)
    assert summary["integrals"]["all"] == pytest.approx(size**2 / 2, rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_kink_at_a_slanted_interface_is_exact(case, seed):
    rng = np.random.default_rng(seed)
    slope, contrast = rng.uniform(-0.4, 0.4), 10 ** rng.uniform(-4, 4)
    family = [VORONOI | {"seed": seed}, {"family": "nonconvex", "size": 4}][seed % 2]
    upper = [[0, 0.5 - slope / 2], [1, 0.5 + slope / 2], [1, 1], [0, 1]]
    summary = solved(
        case,
        order=1 + seed % 3,
        mesh=family | {"regions": {"upper": upper}},
        constants={"height": f"y - 0.5 - {slope}*(x - 0.5)"},
        parameters={"diffusion": {"regions": {"upper": contrast}, "default": 1}},
        exact={"solution": {"regions": {"upper": f"height / {contrast}"}, "default": "height"}},
    )
    assert summary["errors"]["solution_h1_relative"] < 1e-9


def test_data_by_region_follow_the_refinement():
    mesh = meshgen.cut(meshgen.squares(3), {"right": {"rectangle": [0.4, 0, 1, 1]}})
    problem = vs.ConvectionDiffusion(
        diffusion=vs.ByRegion({"right": [[3, 0], [0, 7]]}, default=1),
        source={"solution": vs.ByRegion({"right": lambda x, y: 2 * y}, default=0)},
        boundary={"solution": [vs.Value("all")]},
    )
    last = vs.adapt(problem, mesh, 1, vs.Adaptivity(steps=3)).last
    assert last.mesh.n_cells > mesh.n_cells
    assert last.flux("all") == pytest.approx(0.6, rel=1e-12)


def test_data_from_samples_and_from_cells(case, tmp_path):
    (tmp_path / "k.csv").write_text("x;y;value\n0;0;1\n1;0;2\n0;1;1\n1;1;2\n")
    keys = {"boundary": ACROSS, "fluxes": {"out": "left"}}
    sampled = case(mesh=VORONOI, parameters={"diffusion": {"file": "k.csv"}}, **keys)
    assert sampled.files == [tmp_path / "k.csv"]
    assert run_case(sampled).summary["fluxes"]["out"] == pytest.approx(1 / np.log(2), rel=1e-5)
    grid = meshgen.squares(2)
    values = {"k": np.where(grid.centroids[:, 0] < 0.5, 1.0, 3.0)}
    mesh = meshgen.Mesh(grid.vertices, grid.offsets, grid.indices, grid.boundaries, {}, values)
    meshgen.write(mesh, tmp_path / "m.vtu")
    summary = solved(
        case, mesh={"file": "m.vtu"}, parameters={"diffusion": {"cell_data": "k"}}, **keys
    )
    assert summary["fluxes"]["out"] == pytest.approx(1.5)


@pytest.mark.parametrize("coordinates", ["plane", "axisymmetric"])
@pytest.mark.parametrize("diffusion", ["1 + x", [[2, 1], [1, 3]], [["2 + y", "x"], ["x", 3]]])
def test_tensors_and_transport_keep_polynomials(case, coordinates, diffusion):
    summary = solved(
        case,
        order=3,
        coordinates=coordinates,
        mesh={"family": "nonconvex", "size": 3},
        parameters={"diffusion": diffusion, "transport": [0, 30], "reaction": 2},
        exact={"solution": "x^2 + 3*y - y^2"},
    )
    assert summary["errors"]["solution_h1"] < 1e-9


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_rates_hold_up_to_the_axis(case, order):
    keys = {"order": order, "coordinates": "axisymmetric", "exact": {"solution": "cos(2*x)*exp(y)"}}
    keys["parameters"] = {"diffusion": 1, "transport": ["x", "-2*y"]}
    coarse, fine = (solved(case, mesh={"family": "hexagons", "size": n}, **keys) for n in (5, 10))
    for name, rate in (("solution_h1", order), ("solution_l2", order + 1)):
        gain = np.log(coarse["errors"][name] / fine["errors"][name])
        assert gain / np.log(coarse["h"] / fine["h"]) > rate - 0.2


@pytest.mark.parametrize("coordinates", ["plane", "axisymmetric"])
@pytest.mark.parametrize("order", [1, 2, 4])
def test_what_leaves_is_what_the_sources_give(case, order, coordinates):
    summary = solved(
        case,
        order=order,
        coordinates=coordinates,
        mesh={
            **VORONOI,
            "domain": {"rectangle": [1, 0, 2, 1]},
            "curves": {"drain": "LINESTRING (1.3 0.2, 1.6 0.7)"},
        },
        parameters={"diffusion": "0.05*x", "transport": [0, "x"]},
        source={"solution": 1},
        point_sources=[{"at": [1.8, 0.3], "solution": 2}],
        boundary=[
            {"where": "bottom", "solution": "x"},
            {"where": "left", "solution": {"flux": 0.5}},
            {"where": "right", "solution": {"transfer": 2, "ambient": "y"}},
            {"where": "drain", "solution": 0},
        ],
        fluxes=SIDES | {"drain": "drain"},
    )
    volume, left = (3 * np.pi, 2 * np.pi) if coordinates == "axisymmetric" else (1, 1)
    assert sum(summary["fluxes"].values()) == pytest.approx(2 + volume, rel=1e-11)
    assert summary["fluxes"]["left"] == pytest.approx(-left / 2)


@pytest.mark.parametrize("order", [1, 2])
def test_sides_that_meet_each_get_their_own_flux(case, order):
    parameters = {"diffusion": 2, "transport": [3, 0]}
    keys = {"mesh": VORONOI, "parameters": parameters, "exact": {"solution": "x + 4*y"}}
    fluxes = solved(case, order=order, fluxes=SIDES, **keys)["fluxes"]
    assert fluxes == pytest.approx({"left": -4, "right": 7, "top": -8, "bottom": 8})


def test_a_cooled_wall(case):
    cooled = {"where": "right", "solution": {"transfer": 5, "ambient": 20}}
    keys = {"parameters": {"diffusion": 2}, "fluxes": {"air": "right"}}
    summary = solved(case, boundary=[{"where": "left", "solution": 100}, cooled], **keys)
    assert summary["fluxes"]["air"] == pytest.approx(80 / (1 / 2 + 1 / 5))


def test_periodic_voronoi_cells_with_no_level_of_their_own(case):
    keys = {
        "mesh": VORONOI | {"cells": 100},
        "periodic": [["left", "right"], ["bottom", "top"]],
        "exact": {"solution": "5 + sin(2*pi*x) + cos(2*pi*y)"},
        "fluxes": SIDES,
    }
    summary = solved(case, order=3, **keys)
    assert summary["errors"]["solution_l2_relative"] < 1e-3
    assert summary["fluxes"]["left"] == pytest.approx(2 * np.pi, rel=1e-3)
    assert summary["fluxes"]["right"] == pytest.approx(-summary["fluxes"]["left"], rel=1e-6)
    history = solved(case, order=1, adapt={"steps": 3}, **keys)["history"]
    assert all(0.3 < step["effectivity"] < 10 for step in history)


def test_data_that_nearly_balance_are_warned_of(case):
    run = run_case(case(source={"solution": "cos(pi*x) + 0.003"}))
    assert "must balance, but they leave 0.003" in run.solution.warnings[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"parameters": {"diffusion": {"regions": {"cor": 1}, "default": 1}}}, "mean 'core'"),
        ({"parameters": {"diffusion": {"regions": {"core": 1}}}}, "diffusion .* without data"),
        ({"parameters": {"diffusion": {"regions": {"core": -1}, "default": 1}}}, "positive"),
        ({"parameters": {"diffusion": {"default": 1}}}, "goes with `regions`"),
        ({"parameters": {"diffusion": {"cell_data": "k"}}}, "unknown cell data 'k'"),
        ({"parameters": {"diffusion": {"file": "half.csv"}}}, r"half\.csv.*cover"),
        ({"parameters": {"diffusion": [[1, 2], [2, 1]]}}, "positive definite"),
        (
            {"parameters": {"diffusion": {"file": "half.csv"}}, "exact": {"solution": "x^2"}},
            "give source",
        ),
        ({"boundary": [], "source": {"solution": 1}}, "must balance, but they leave 1 "),
        ({"boundary": [{"where": "all", "solution": {"transfer": 1}}]}, "`ambient` is missing"),
        ({"periodic": [["left", "top"]]}, "periodic: .*'left' and 'top' do not match"),
        ({"periodic": [["left", "right"]]}, "lies on periodic sides"),
        ({"point_sources": [{"at": [2, 0], "solution": 1}]}, "point_sources: .*outside"),
        ({"point_sources": [{"at": [0, 0]}]}, "give a strength"),
        ({"means": {"m": {"region": "cor"}}}, "means.m.region: .*'core'"),
        ({"fluxes": {"f": {"where": "left", "field": "u"}}}, "unknown field 'u'"),
        ({"fluxes": {"f": "cut"}}, "fluxes.f: an inner curve"),
        ({"mesh": VORONOI | {"regions": {"far": {"circle": [9, 9, 1]}}}}, "far"),
        ({"mesh": VORONOI | {"domain": "disk"}, "coordinates": "axisymmetric"}, "x = -"),
    ],
)
def test_refusals(case, tmp_path, keys, message):
    (tmp_path / "half.csv").write_text("x,y,value\n0,0,1\n0.5,0,1\n0,1,1\n0.5,1,1\n")
    mesh = {
        "family": "squares",
        "size": 4,
        "regions": {"core": {"circle": [0.5, 0.5, 0.3]}},
        "curves": {"cut": [[0.1, 0], [0.1, 1]]},
    }
    with pytest.raises(vs.InputError, match=message):
        run_case(case(**{"mesh": mesh, "boundary": ACROSS} | keys))


def test_a_stored_solution_keeps_regions_symmetry_fluxes_and_warnings(case, tmp_path):
    mesh = VORONOI | {"regions": {"core": {"circle": [0, 0.5, 0.3]}}}
    source = {"solution": "cos(pi*y) + 0.008"}
    solution = run_case(case(mesh=mesh, coordinates="axisymmetric", source=source)).solution
    vs.save_solution(solution, tmp_path / "u.nc")
    stored = vs.load_solution(tmp_path / "u.nc")
    assert stored.warnings == solution.warnings != []
    assert stored.integral("solution", "core") == solution.integral("solution", "core")
    assert stored.flux("top") == solution.flux("top")
    with pytest.raises(vs.InputError, match=r"\.nc or as \.vtu"):
        vs.save_solution(solution, tmp_path / "u.vtk")
