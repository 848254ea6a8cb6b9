from pathlib import Path

import h5py
import meshio
import numpy as np
import pytest
import xarray as xr

import meshgen
import vemsolve
from vemsolve import InputError, load_dataset, load_solution, save_solution
from vemsolve.output.netcdf import save_dataset
from vemsolve.problems.registry import find_problem

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests/data"
POINTS = np.random.default_rng(0).random((2, 200))


def solved(problem, **overrides):
    mesh = {"family": "voronoi", "cells": 12, "boundaries": {"côté / 1": "x < 0.3"}}
    return vemsolve.run(find_problem(problem).STARTER, mesh=mesh, **overrides)


@pytest.mark.parametrize(
    ("problem", "overrides"),
    [
        ("convection-diffusion", {"order": 4}),
        ("stokes-poisson-boltzmann", {"order": 1}),
        ("brinkman-control", {"parameters": {"lower": None}}),
        ("brinkman-control", {"parameters": {"upper": ["x*y/4", "inf"]}}),
    ],
)
def test_a_stored_solution_is_the_same_solution(tmp_path, problem, overrides):
    solution = solved(problem, **overrides).solution
    save_solution(solution, tmp_path / "solution.nc")
    loaded = load_solution(tmp_path / "solution.nc")
    assert list(loaded.fields) == list(solution.fields)
    for name, field in solution.fields.items():
        np.testing.assert_allclose(loaded[name](*POINTS), field(*POINTS), atol=1e-12)
    for name in solution.mesh.boundaries:
        assert np.array_equal(loaded.mesh.select(name), solution.mesh.select(name))
    assert (loaded.unknowns, loaded.diagnostics) == (solution.unknowns, solution.diagnostics)
    np.testing.assert_equal(dict(loaded.edge_values), dict(solution.edge_values))
    assert loaded.warnings == solution.warnings


def test_files_of_format_version_1_still_open():
    x, y = POINTS
    stored = load_solution(DATA / "solution.nc")
    for solution in (stored, vemsolve.run(DATA / "flow.yaml").solution):
        np.testing.assert_allclose(solution["velocity"](x, y), [6 * y * (1 - y), 0 * y], atol=1e-11)
        np.testing.assert_allclose(solution["pressure"](x, y), 1 - 2 * x, atol=1e-11)
        np.testing.assert_allclose(solution["control"](x, y), 0, atol=1e-11)
        assert solution.flux("inlet") == pytest.approx(-1)
        assert solution.force("bottom") == pytest.approx([6, 0], abs=1e-10)
    dataset = load_dataset(DATA / "errors.nc")
    assert dataset["cells"].values.tolist() == [4, 9]
    assert dataset["mesh"].values.tolist() == ["nonconvex"] * 2
    assert dataset.attrs["provenance"]["vemsolve"] == "0.1.0"


def test_other_programs_read_the_fields(tmp_path):
    solution = load_solution(DATA / "solution.nc")
    with xr.open_dataset(DATA / "solution.nc") as plain:
        speed = plain["velocity"].sel(component="x")
        np.testing.assert_allclose(speed, 6 * plain.y * (1 - plain.y), atol=1e-11)
        np.testing.assert_allclose(plain["pressure_mean"], 1 - 2 * plain.cell_x, atol=1e-11)
    vemsolve.save_solution(solution, tmp_path / "flow.vtu")
    grid = meshio.read(tmp_path / "flow.vtu")
    assert [(block.type, len(block)) for block in grid.cells] == [("polygon", 4)]
    np.testing.assert_allclose(grid.point_data["pressure"], 1 - 2 * grid.points[:, 0], atol=1e-11)


def test_merged_labels_and_odd_attributes_survive(tmp_path):
    path = tmp_path / "runs.nc"
    save_dataset(xr.Dataset({"error": ("run", [1.0])}, {"mesh": ("run", ["a"])}), path)
    longer = xr.Dataset({"error": ("run", [np.nan])}, {"mesh": ("run", ["a longer näme"])})
    attributes = {"seed": None, "quick": True, "config": {"sizes": [1, 2]}, "note": "null"}
    merged = xr.concat([load_dataset(path), longer], "run").assign_attrs(attributes)
    merged["error"].attrs["unit"] = None
    save_dataset(merged, path)
    loaded = load_dataset(path)
    assert loaded.equals(merged)
    assert loaded["mesh"].values.tolist() == ["a", "a longer näme"]
    assert {name: loaded.attrs[name] for name in attributes} == attributes
    assert loaded["error"].attrs == merged["error"].attrs == {"unit": None}


def test_newer_foreign_and_damaged_files_are_refused(tmp_path):
    content, path = (DATA / "solution.nc").read_bytes(), tmp_path / "file.nc"
    for damaged in (b"", b"text", content[: len(content) // 2]):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=r"file\.nc: .*damaged"):
            load_solution(path)
    path.write_bytes(content)
    with h5py.File(path, "r+") as file:
        file["corner_vertex"][0] = 10**9
    with pytest.raises(InputError, match=r"file\.nc"):
        load_solution(path)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 3
    for load in (load_solution, load_dataset):
        with pytest.raises(InputError, match="version 3 is newer"):
            load(path)
    with pytest.raises(InputError, match="not a vemsolve solution"):
        load_solution(DATA / "errors.nc")


def test_the_fields_of_ones_own_equation_are_stored_like_a_solution(tmp_path):
    space = vemsolve.scalar_space(meshgen.hexagons(2), 2)
    field = vemsolve.Field(space, np.arange(float(space.size)))
    for given, name in ((field, "solution"), ({"heat": field}, "heat")):
        assert np.array_equal(vemsolve.to_xarray(given)[name], field.vertex_values)
        save_solution(given, tmp_path / "own.nc")
        assert np.array_equal(load_solution(tmp_path / "own.nc")[name].dofs, field.dofs)
    with pytest.raises(InputError, match="by name"):
        vemsolve.to_xarray([field])
