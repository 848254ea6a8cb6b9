import json

import numpy as np
import pytest

import meshgen
from vemcommon.errors import InputError
from vemsolve.cases.meshes import make_mesh
from vemsolve.cases.run import run_case
from vemsolve.cases.study import run_study

RING = "POLYGON ((0 0, 3 0, 3 3, 0 3, 0 0), (1 1, 2 1, 2 2, 1 2, 1 1))"
WALLED = [{"where": "all", "solution": 0}]


def test_conditions_by_name_and_by_test_with_the_later_winning(case):
    loaded = case(
        order=1,
        mesh={"family": "hexagons", "size": 3, "boundaries": {"hot": "x > edge"}},
        parameters={"diffusion": 2},
        constants={"edge": 0.999, "cold": "x < 1 - edge"},
        boundary=[
            {"where": "all", "solution": 99},
            {"where": ["top", "y <= 0"], "solution": {"flux": 0}},
            {"where": "cold", "solution": 1},
            {"where": "hot", "solution": {"flux": 6}},
        ],
        probes=[[0, 0], ["1/3", 0.5], [1, 1]],
    )
    probes = run_case(loaded).summary["probes"]
    assert [probe["solution"] for probe in probes] == pytest.approx([1, 2, 4])


@pytest.mark.parametrize("scale", [1, 1e-9])
def test_equality_finds_a_side_that_rounding_has_bent(tmp_path, scale):
    grid = meshgen.squares(4)
    noise = 5e-10 * np.random.default_rng(0).uniform(-1, 1, grid.vertices.shape)
    bent = meshgen.Mesh(scale * (grid.vertices + noise), grid.offsets, grid.indices)
    meshgen.write(bent, tmp_path / "bent.npz")
    sides = {"a": "x == 0", "b": f"y >= {scale}", "c": f"x/{scale} == 1 or y <= 0", "d": "x != 0"}
    mesh = make_mesh({"file": "bent.npz", "boundaries": sides}, tmp_path)
    assert [len(mesh.select(name)) for name in sides] == [4, 4, 8, 12]


@pytest.mark.parametrize("problem", ["navier-stokes", "brinkman"])
def test_readings_of_a_channel_flow(case, problem):
    extra = {"inverse_permeability": 0} if problem == "brinkman" else {}
    loaded = case(
        problem=problem,
        parameters={"viscosity": 2, **extra},
        boundary=[
            {"where": "left", "velocity": ["6*y*(1 - y)", 0]},
            {"where": "right", "velocity": "outflow"},
        ],
        probes=[[0.5, 0.5]],
        lines={"across": {"from": [0.25, 0], "to": [0.25, 1], "points": 5}},
        fluxes={"in": "left", "twice": ["right", "x == 1"]},
        forces={"walls": ["top", "bottom"]},
    )
    summary = run_case(loaded).summary
    assert summary["probes"][0]["velocity"] == pytest.approx([1.5, 0], abs=1e-6)
    assert summary["lines"]["across"]["pressure"] == pytest.approx([18] * 5)
    assert summary["lines"]["across"]["distance"] == [0, 0.25, 0.5, 0.75, 1]
    assert summary["fluxes"] == pytest.approx({"in": -1, "twice": 1})
    assert summary["forces"]["walls"] == pytest.approx([24, 0], abs=1e-5)
    assert set(summary["seconds"]) == {"mesh", "assembly", "solve"}


def test_a_line_through_a_hole_has_nulls_in_strict_json(case):
    loaded = case(
        mesh={"family": "voronoi", "cells": 30, "domain": RING, "spacing": "1 + x*diffusion"},
        exact={"solution": "x*y"},
        lines={"cut": {"from": [0, 1.5], "to": [3, 1.5], "points": 3}},
    )
    summary = json.loads(json.dumps(run_case(loaded).summary, allow_nan=False))
    assert summary["lines"]["cut"]["solution"] == [pytest.approx(0), None, pytest.approx(4.5)]


def test_adaptivity_reaches_the_best_rate_at_a_singular_corner(case):
    loaded = case(
        order=1,
        mesh={
            "family": "voronoi",
            "cells": 12,
            "domain": "POLYGON ((0 0, 1 0, 1 1, -1 1, -1 -1, 0 -1, 0 0))",
        },
        exact={"solution": "hypot(x, y)^(2/3) * sin(2/3 * (atan2(-x - y, y - x) + 3*pi/4))"},
        adapt={"fraction": 0.6, "max_unknowns": 1200},
    )
    run = run_case(loaded)
    steps = run.summary["history"][-5:]
    unknowns, errors = np.log([(step["unknowns"], step["error"]) for step in steps]).T
    assert np.polyfit(unknowns, errors, 1)[0] == pytest.approx(-0.5, abs=0.08)
    assert (run.summary["stopped"], run.first.mesh.n_cells) == ("max_unknowns", 12)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"probes": [[0, 0], [2, 0.5]]},
            r":\d+:\d+: probes\[1\]: the probe \(2, 0.5\) lies outside",
        ),
        ({"lines": {"far": {"from": [2, 2], "to": [3, 3]}}}, "lines.far: .* outside"),
        ({"boundary": [{"where": "x > 2", "solution": 0}]}, "no boundary edge; .* x = 0 to 1"),
        ({"boundary": [{"where": "lefft", "solution": 0}]}, r"\.where: .*did you mean 'left'"),
        ({"boundary": []}, "singular"),
        ({"parameters": {"diffusion": -1}}, r":\d+:\d+: diffusion must be .*positive"),
        ({"parameters": {"diffusion": "x - 0.5"}}, r":\d+:\d+: diffusion must be .*positive"),
        ({"source": {"solution": "log(x - 0.5)"}}, "source of solution must be finite"),
        ({"mesh": {"file": "16_16"}}, "mesh.file: .*16_16"),
        ({"mesh": {"family": "voronoi"}}, "`cells` is missing"),
        ({"mesh": {"family": "squares", "size": 10**9}}, "mesh: size"),
        ({"mesh": {}}, "a `file` or a `family`"),
    ],
)
def test_refusals_on_the_mesh(case, keys, message):
    with pytest.raises(InputError, match=message):
        run_case(case(**{"boundary": WALLED, **keys}))


def test_an_exact_velocity_must_be_divergence_free(case):
    exact = {"velocity": ["sin(3*pi*x) * 1e-12", 0]}
    loaded = case(problem="navier-stokes", parameters={"viscosity": 1}, exact=exact)
    with pytest.raises(InputError, match=r"exact\.velocity: not divergence-free"):
        run_case(loaded)


def test_a_study_of_files_runs_from_coarse_to_fine(case, tmp_path):
    for size in (2, 4):
        meshgen.write(meshgen.triangles(size), tmp_path / f"{size}_{size}.npz")
    study = {"file": ["4_4.npz", "2_2.npz"], "order": 1}
    runs = run_study(case(exact={"solution": "x^2"}, study=study))
    assert [(labels["mesh"], run["cells"]) for labels, run in runs] == [
        ("2_2.npz", 8),
        ("4_4.npz", 32),
    ]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"study": None}, "`study` is missing"),
        ({"exact": None}, "`exact` is missing"),
        ({"study": {"cells": [4]}}, "squares is refined by `size`"),
        ({"study": {"cells": [4], "size": [2]}}, "only one"),
    ],
)
def test_study_refusals(case, keys, message):
    with pytest.raises(InputError, match=message):
        run_study(case(**{"exact": {"solution": "x"}, "study": {"size": [2]}, **keys}))


@pytest.mark.parametrize("width", [1e-4, 1e-6, 1e-8, 1e-10])
def test_the_error_of_an_unresolved_layer_is_that_of_its_gradient(case, width):
    layer = case(
        parameters={"diffusion": width, "transport": [1, 0]},
        exact={"solution": "x - exp((x - 1)/diffusion)"},
    )
    error = run_case(layer).summary["errors"]["solution_h1"]
    assert error == pytest.approx((2 * width) ** -0.5, rel=2e-3)


@pytest.mark.parametrize("distance", ["x", "1 - x", "1 - y"])
def test_a_singular_load_is_integrated_on_whichever_wall_it_lies(case, distance):
    # With no flux, the mean of the solution of −Δu + u = f is that of f.
    singular = case(
        parameters={"diffusion": 1, "reaction": 1}, source={"solution": f"1/sqrt({distance})"}
    )
    assert run_case(singular).solution["solution"].cell_means.mean() == pytest.approx(2, rel=1e-4)


def test_an_overflow_in_a_derived_load_is_traced_to_the_exact_solution(case):
    with pytest.raises(InputError, match=r"exact\.solution: the load derived from it .* tanh"):
        run_case(case(exact={"solution": "1/(1 + exp((x - 0.5)/5e-4))"}))
