"""Data that slip between the nodes: the answer is right, or a warning says why it is not."""

from pathlib import Path

import numpy as np
import pytest

import meshgen
import vemsolve as vs
from vemsolve.cases.run import run_case
from vemsolve.cases.verification import verified

VORONOI = {"family": "voronoi", "cells": 60}
ACROSS = [{"where": "left", "solution": 0}, {"where": "right", "solution": 1}]
HELD = [{"where": "all", "solution": 0}]


@pytest.mark.parametrize("seed", range(4))
def test_a_partial_inlet_carries_its_flux_on_any_mesh(case, seed):
    rng = np.random.default_rng(seed)
    size, middle, half = (
        10.0 ** int(rng.integers(-8, 4)),
        rng.uniform(0.2, 0.8),
        10 ** -rng.uniform(1, 4),
    )
    constants = {"L": size, "s": f"abs(y/L - {middle})"}
    mesh = VORONOI | {"seed": seed, "domain": [[0, 0], ["2*L", 0], ["2*L", "L"], ["L", "L"]]}
    window = {"where": f"x == y and s < {half}", "solution": {"flux": 1}}
    datum = {"where": "x == y", "solution": {"flux": f"s < {half}"}}
    named = {"where": "inlet", "solution": {"flux": 1}}
    for inlet, names in ((window, {}), (datum, {}), (named, {"inlet": window["where"]})):
        loaded = case(
            constants=constants,
            mesh=mesh | {"boundaries": names},
            boundary=[inlet, {"where": "right", "solution": 0}],
            fluxes={"out": "right"},
        )
        summary = run_case(loaded).summary
        assert summary["fluxes"]["out"] == pytest.approx(2 * half * size * 2**0.5, rel=1e-6)
        assert summary["warnings"] == []


def test_a_partial_inlet_of_a_flow(case):
    inlet = {"where": "x == 0 and 0.4 < y < 0.52", "velocity": [1, 0]}
    loaded = case(
        problem="brinkman",
        mesh=VORONOI,
        parameters={"inverse_permeability": 1},
        boundary=[inlet, {"where": "right", "velocity": "outflow"}],
        fluxes={"out": "right"},
    )
    assert run_case(loaded).summary["fluxes"]["out"] == pytest.approx(0.12)


@pytest.mark.parametrize(
    ("where", "added"),
    [
        ("x < 1e-6", 0),
        ("y > 0.999", 0),
        ("x > 0.001", 0),
        ("x < 0.01 or y >= 1", 0),
        ("x == 0 and y > 0.005", 1),
        ("x < 0.1", 2),
    ],
)
def test_naming_a_side_cuts_no_slivers(case, where, added):
    solution = run_case(case(boundary=[{"where": where, "solution": 1}])).solution
    assert solution.mesh.n_vertices == 16 + added


def test_a_side_that_a_curve_leaves_smoothly_gets_no_sliver(case):
    mesh = VORONOI | {"domain": [[0, 0], [1, 0], [1, 1], [0.002, 1], [0, 0.5]]}
    held = ([{"where": where, "solution": 1}] for where in ("right", "x < 1e-6"))
    plain, named = (run_case(case(mesh=mesh, boundary=own)).solution.mesh for own in held)
    assert named.n_vertices == plain.n_vertices


@pytest.mark.parametrize("strip", ["0.52 < y < 0.6", "exp(-((y - 0.56)/0.01)^2)"])
def test_an_inlet_between_vertices_is_found_by_the_estimator(case, strip):
    loaded = case(
        order=1,
        mesh={"family": "squares", "size": 4},
        parameters={"diffusion": 1e-6, "transport": [1, 0]},
        boundary=[{"where": "left", "solution": strip}],
        adapt={"steps": 12, "fraction": 0.6, "max_unknowns": 600},
        fluxes={"out": "right"},
    )
    carried = 0.08 if "<" in strip else 0.01 * np.pi**0.5
    assert run_case(loaded).summary["fluxes"]["out"] == pytest.approx(carried, rel=0.05)


@pytest.mark.parametrize("kind", [vs.Value, vs.Flux])
@pytest.mark.parametrize(("width", "warned"), [(0.002, True), (0.3, False)])
def test_boundary_data_between_the_nodes_are_warned_of(kind, width, warned):
    peak = kind("left", lambda x, y: np.exp(-(((y - 0.56) / width) ** 2)))
    problem = vs.ConvectionDiffusion(diffusion=1, boundary={"solution": [peak, vs.Value("right")]})
    warnings = problem.solve(meshgen.squares(4), 2).warnings
    assert ["between the mesh's nodes near (0, 0.625)" in text for text in warnings] == [
        True
    ] * warned


@pytest.mark.parametrize(
    ("diffusion", "warned"),
    [
        ("1e-5 if abs(x - 0.5) < 0.002 else 1", True),
        ("1e-5 if 0.6 < x + 0.3*y < 0.6001 else 1", True),
        ("1 + 1e5*(abs(hypot(x, y) - 0.7) < 1e-3)", True),
        ("1 - 0.9999*exp(-((x - 0.43)/1e-3)^2)", True),
        ("1.0001 - (tanh((x - 0.43)/1e-4) - tanh((x - 0.433)/1e-4))/2", True),
        ("1e-5 if x < 1e-3 else 1", True),
        ("10 if hypot(x - 0.5, y - 0.5) < 0.3 else 1", False),
        ("10 if x > 0.2 and abs(y - 0.5) < (x - 0.2)/2 else 1", False),
        ("1 + (x + y < 0.9)", False),
        ("2 + tanh((x - 0.43)/1e-4)", False),
        ("1 + exp(-10*x*y) + floor(2.5*x)", False),
    ],
)
def test_a_coefficient_thinner_than_the_cells(case, diffusion, warned):
    loaded = case(mesh=VORONOI, parameters={"diffusion": diffusion}, boundary=ACROSS, order=1)
    warnings = run_case(loaded).summary["warnings"]
    assert [text.startswith("diffusion has a feature") for text in warnings] == [True] * warned


def test_a_thin_coefficient_that_the_cells_follow_is_right(case):
    loaded = case(
        mesh=VORONOI | {"regions": {"film": {"rectangle": [0.498, 0, 0.502, 1]}}},
        parameters={"diffusion": "4e-5 if abs(x - 0.5) < 0.002 else 1"},
        boundary=ACROSS,
        fluxes={"out": "left"},
    )
    summary = run_case(loaded).summary
    assert (summary["fluxes"]["out"], summary["warnings"]) == (pytest.approx(1 / 100.996), [])


@pytest.mark.parametrize(
    "source",
    [
        "(hypot(x - 0.31, y - 0.4) < 2e-4) / (pi * 4e-8)",
        "exp(-((x - 0.31)^2 + (y - 0.4)^2)/1e-8) / (pi * 1e-8)",
        "(abs(x - 0.31) < 1e-4 and abs(y - 0.4) < 1e-4) / 4e-8",
        "(abs(x - 0.31) < 0.005) / 0.01",
    ],
)
def test_a_small_source_is_integrated_or_warned_of(case, source):
    loaded = case(mesh=VORONOI, source={"solution": source}, boundary=HELD, fluxes={"out": "all"})
    summary = run_case(loaded).summary
    right = summary["fluxes"]["out"] == pytest.approx(1, rel=0.02)
    assert ["point_sources" in text for text in summary["warnings"]] == [True] * (not right)


@pytest.mark.parametrize("order", [1, 2])
def test_verification_brackets_the_closed_form(case, order):
    loaded = case(
        order=order,
        mesh=VORONOI | {"domain": "disk"},
        source={"solution": 4},
        boundary=HELD,
        probes=[[0, 0], [0.3, 0.4]],
        fluxes={"out": "all"},
    )
    report = verified(run_case(loaded)).summary["verification"]
    closed = {"probes.0.solution": 1, "probes.1.solution": 0.75, "fluxes.out": 4 * np.pi}
    assert report.keys() == closed.keys()
    for path, own in report.items():
        error = abs(own["value"] - closed[path])
        assert error < own["error"] < 30 * error
        assert error < 10.0 ** -own["digits"] * closed[path]


def test_verification_needs_something_to_read(case):
    with pytest.raises(vs.InputError, match="nothing to verify"):
        vs.run(case(boundary=HELD), verify=True)


def test_a_layer_on_thin_cells_is_not_smeared_by_their_length(case):
    """Blown against a wall, the layer is exp(−y/ε); the cells are 5000 times as long as thick."""
    loaded = case(
        order=1,
        mesh={"family": "squares", "size": 4, "layers": [{"where": "bottom", "first": 5e-5}]},
        parameters={"diffusion": 1e-3, "transport": [0, -1], "reaction": 1e-3},
        boundary=[{"where": "bottom", "solution": 1}, {"where": "top", "solution": 0}],
        probes=[[0.5, 1e-3]],
    )
    assert run_case(loaded).summary["probes"][0]["solution"] == pytest.approx(np.exp(-1), rel=0.05)


@pytest.mark.slow
def test_hemkers_layer_has_its_published_width():
    result = vs.run(Path(__file__).parents[2] / "examples/hemker.yaml")
    y, u = (np.array(result.summary["lines"]["wake"][key]) for key in ("y", "solution"))
    assert y[u >= 0.1][-1] - y[u >= 0.9][-1] == pytest.approx(0.0723, rel=0.05)
    assert abs(result.solution["solution"].vertex_values - 0.5).max() < 0.55
    assert result.summary["unknowns"] < 200_000


@pytest.mark.parametrize("where", ["x > 0.995", "y < -0.9999", "x > 0 and abs(y) < 0.03"])
def test_an_inlet_on_a_circle_ends_on_the_circle(case, where):
    boundary = [*HELD, {"where": where, "solution": {"flux": 1}}]
    mesh = {"family": "voronoi", "cells": 30, "domain": "disk"}
    summary = run_case(case(mesh=mesh, boundary=boundary, fluxes={"in": where})).summary
    half = {"x": np.arccos(0.995), "y": np.arccos(0.9999)}[where[0]] if len(where) < 15 else 0.03
    assert summary["fluxes"]["in"] == pytest.approx(-2 * half, rel=2e-3)


@pytest.mark.parametrize(("layers", "source"), [(0, 0), (1, 0), (0, 1)])
def test_a_reaction_layer_is_resolved_or_warned_of(case, layers, source):
    loaded = case(
        mesh=VORONOI | {"layers": [{"where": "left", "first": 3e-5}] * layers},
        parameters={"diffusion": 1e-8, "reaction": 1},
        source={"solution": source},
        boundary=[{"where": "left", "solution": 1}],
        fluxes={"out": "left"},
    )
    summary = run_case(loaded).summary
    right = summary["fluxes"]["out"] == pytest.approx(-1e-4 * (1 - source), abs=1e-7)
    assert right == bool(layers or source)
    assert ["mesh.layers" in text for text in summary["warnings"]] == [True] * (not right)


@pytest.mark.parametrize(
    ("family", "order", "right"),
    [("hexagons", 1, False), ("squares", 2, True), ("hexagons", 4, True)],
)
def test_anisotropic_diffusion_locks_only_with_a_warning(case, family, order, right):
    loaded = case(
        order=order,
        mesh={"family": family, "size": 6},
        parameters={"diffusion": [[1, 0], [0, 1e5]]},
        source={"solution": "pi^2*sin(pi*x)"},
        boundary=[{"where": ["left", "right"], "solution": 0}],
        probes=[[0.5, 0.5]],
    )
    summary = run_case(loaded).summary
    assert (summary["probes"][0]["solution"] == pytest.approx(1, rel=0.02)) == right
    assert ["lock" in text for text in summary["warnings"]] == [True] * (not right)


def test_verification_trusts_nothing_that_every_solve_is_warned_of(case):
    barrier = {"diffusion": "1e-5 if abs(x - 0.43) < 1e-4 else 1"}
    loaded = case(parameters=barrier, boundary=ACROSS, fluxes={"out": "left"})
    report = verified(run_case(loaded)).summary["verification"]["fluxes.out"]
    assert (report["error"], report["digits"]) == (None, 0)
