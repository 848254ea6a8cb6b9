"""One plate, as other programs save it.

The plate is (0, 3) × (0, 1), of brick left of the seam x = 1 and of foam right of it. Gmsh 4.15
wrote the files in data/formats/gmsh. VTK 9 wrote those in data/formats/vtk, mostly after passing
meshgen's own file through the filter that they are named for. Those in data/formats/typed follow
the formats' descriptions.
"""

import shutil
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import parse

import meshio
import numpy as np
import pytest
from scipy.io import savemat

import meshgen
from meshgen import InputError, read, write
from meshgen.formats.vtu import write_vtu
from meshgen.storage import files_of, read_with_report
from tests.meshgen.checks import assert_identical, outlines

DATA = Path(__file__).parents[1] / "data" / "formats"
NAMED = {"inlet": [0], "seam": [1], "grounded": [1, 3]}, {"brick": 1, "soft foam": 2}
NUMBERED = {"1": [0], "2": [1], "3": [3]}, {"1": 1, "2": 2}
POINTS = np.array([(0, 0), (1, 0), (3, 0), (3, 1), (1, 1), (0, 1)], float)
TRIANGLES = np.array([(0, 1, 4), (0, 4, 5), (1, 2, 3), (1, 3, 4)])
EDGES = np.array([(5, 0), (1, 4), (2, 3)])


def assert_plate(mesh, lines, areas):
    """Each name is on the upright lines at its x, and each region has its area."""
    assert mesh.area == pytest.approx(3, rel=1e-12)
    for name, places in lines.items():
        x = mesh.vertices[mesh.boundaries[name], 0] - mesh.vertices[:, 0].min()
        assert np.sort(x, axis=0) == pytest.approx(np.transpose([places, places])), name
    assert {name: mesh.areas[mesh.regions[name]].sum() for name in areas} == pytest.approx(areas)


def files(*patterns):
    found = [sorted(DATA.glob(pattern)) for pattern in patterns]
    assert all(found)
    return [path.relative_to(DATA).as_posix() for paths in found for path in paths]


@pytest.mark.parametrize(
    "name",
    files("gmsh/*.msh", "typed/parts.inp", "vtk/annotated*", "vtk/renumbered*", "vtk/moved*")
    + files("vtk/bare*", "vtk/triangulated*", "vtk/ghosts*"),
)
def test_names_and_regions(name):
    mesh, report = read_with_report(DATA / name)
    assert_plate(mesh, *NAMED)
    assert set(report) <= {"kept only the corners of higher-order cells"}
    if name.startswith(("vtk", "gmsh/view")):
        expected = np.where(mesh.centroids[:, 0] - mesh.vertices[:, 0].min() < 1, 1.5, 0.25)
        assert (mesh.cell_data["conductivity"] == expected).all()
    if name.startswith("gmsh"):
        assert len(mesh.regions["7"]) == mesh.n_cells == 6


@pytest.mark.parametrize(
    "name",
    files("gmsh/phys.mesh", "gmsh/*.vtk", "typed/*.m*sh", "typed/*.node", "typed/*.ele")
    + files("typed/*.csv", "typed/*.xdmf", "typed"),
)
def test_numbered_markers(name):
    mesh, report = read_with_report(DATA / name)
    assert_plate(mesh, *NUMBERED)
    assert report == []


@pytest.mark.parametrize(
    "name, lines, areas",
    [
        *((name, NAMED[0], {"brick": 1, "soft_foam": 2}) for name in files("gmsh/*.inp")),
        *((name, NAMED[0], {}) for name in files("vtk/strips*")),
        *((name, {}, {}) for name in files("vtk/type*", "vtk/*.pvtu", "typed/*.typ1")),
        *((name, {}, NUMBERED[1]) for name in files("gmsh/order2.mesh", "typed/*.obj")),
    ],
)
def test_files_that_hold_less(name, lines, areas):
    mesh, report = read_with_report(DATA / name)
    assert_plate(mesh, lines, areas)
    assert not any("clockwise" in line for line in report)


@pytest.mark.parametrize("name", files("vtk/annotated*"))
def test_arrays_of_text_bits_and_vectors(name):
    mesh = read(DATA / name)
    assert [mesh.regions[rock].tolist() for rock in ("grès", "clay")] == [[0, 1, 2, 3], [5]]
    assert mesh.cell_data["wet"].tolist() == [0, 1] * 3
    assert mesh.cell_data["flow"].tolist() == [[1, 2, 0]] * 6


def test_names_that_a_filter_cuts_off_are_reported(caplog):
    mesh = read(DATA / "vtk/clipped-base64.vtu")
    assert mesh.edge_midpoints[mesh.select("grounded")].tolist() == [[1, 0.5]]
    assert "some edges of grounded were cut or removed" in caplog.text


def test_names_of_the_first_release_open_unless_they_are_stale(caplog):
    for path in (DATA.parent / "mesh-v1.vtu", DATA / "vtk/old-base64.vtu"):
        mesh = read(path)
        assert outlines(mesh) == outlines(meshgen.composite(2))
        assert (mesh.select("lid") == mesh.select("top")).all()
    assert not caplog.text
    assert "lid" not in read(DATA / "vtk/oldrenumbered-base64.vtp").boundaries
    assert "dropped the stored names inlet, lid" in caplog.text


@pytest.mark.parametrize("suffix", [".npz", ".vtu", ".mat", ".off"])
def test_all_that_a_mesh_carries_is_written_or_named(tmp_path, suffix, caplog):
    rng, plain = np.random.default_rng(0), read(DATA / "gmsh/plain-4.1-text.msh")
    data = {"material": np.arange(6), "flow": rng.random((6, 2)), "k": rng.random((6, 2, 2))}
    data["é <gap>"] = [np.nan, 1, 2, 3, 4, 5]
    circles = {(3.5, 0.5, 0.5**0.5): plain.boundaries["right"]}
    write(mesh := replace(plain, cell_data=data, circles=circles), tmp_path / f"a{suffix}")
    if suffix == ".off":
        assert all(word in caplog.text for word in ("seam", "brick", "flow", "circles"))
        return
    again = read(tmp_path / f"a{suffix}")
    assert not caplog.text
    for kind in ("boundaries", "regions", "cell_data", "circles"):
        np.testing.assert_equal(dict(getattr(again, kind)), dict(getattr(mesh, kind)))


def test_a_vtu_marks_its_active_arrays(tmp_path):
    mesh = replace(meshgen.squares(1), cell_data={"u": [7.0]})
    fields = {"p": mesh.vertices[:, 0], "u": mesh.vertices}
    write_vtu(mesh, tmp_path / "a.vtu", fields, {"u": mesh.centroids})
    assert parse(tmp_path / "a.vtu").find(".//PointData").attrib == {"Scalars": "p", "Vectors": "u"}
    assert read(tmp_path / "a.vtu").cell_data["mesh:u"] == 7


@pytest.mark.parametrize("name", ["a.xdmf", "a.meshb", "a.vtu"])
def test_markers_from_meshio(tmp_path, name):
    markers = {"medit:ref": [np.array([1, 2, 3]), np.array([1, 1, 2, 2])]}
    cells = [("line", EDGES), ("triangle", TRIANGLES)]
    meshio.write(tmp_path / name, meshio.Mesh(np.c_[POINTS, [0] * 6], cells, cell_data=markers))
    assert_plate(read(tmp_path / name), *NUMBERED)
    assert {*files_of(tmp_path / name)} == {*tmp_path.iterdir()}


def test_matlab_cells_in_columns(tmp_path):
    path, mesh = tmp_path / "a.mat", meshgen.triangles(2)
    columns = mesh.indices.reshape(-1, 3).T + 1
    for points in (mesh.vertices, mesh.vertices.T):
        savemat(path, {"node": points, "elem": columns})
        assert_identical(read(path), mesh)
    points = np.vstack([mesh.vertices, mesh.edge_midpoints]).T
    middles = mesh.corner_edges.reshape(-1, 3).T + 1 + mesh.n_vertices
    savemat(path, {"Nodes": points, "Elements": np.vstack([columns, middles])})
    assert_identical(read(path), mesh)
    e = np.vstack([EDGES.T + 1, np.zeros((2, 3)), [1, 2, 3], np.zeros((2, 3))])
    savemat(path, {"p": POINTS.T, "e": e, "t": np.vstack([TRIANGLES.T + 1, [1, 1, 2, 2]])})
    assert_plate(read(path), *NUMBERED)


@pytest.mark.parametrize(
    "name, old, new, message",
    [
        ("freefem.msh", "6 4 3", "6 4 2", "goes on after"),
        ("freefem.msh", "6 4 3", "6 999999999 3", "must lie between"),
        ("mmg.mesh", "Triangles\n4", "Triangles\n3", "more triangles than"),
        ("mmg.mesh", "Tetrahedra\n0", "Tetrahedra\n1", "mesh in 2D"),
        ("plate.1.node", "6 2 0 1", "6 3 0 1", "mesh in 2D"),
        ("plate.1.ele", "1 3 4 2", "1 3 9 2", "node 9"),
        ("plate.typ1", "pentagons", "stars", "found 'stars'"),
        ("Cell2Ds.csv", "3;1;1;3;0;4;5;3;7;4;5", "3;1;1;3;0;4", "line 5"),
        ("parts.inp", "nodes.inc", "absent.inc", "also needs 'absent.inc'"),
        ("parts.inp", "nodes.inc", "../nodes.inc", "own folder"),
        ("parts.inp", "nodes.inc", "parts.inp", "depth of included files"),
        ("parts.inp", "CPE4R", "C3D4", "mesh in 2D"),
        ("parts.inp", "*End Part", "*Part", "several parts"),
        ("parts.inp", "elset=set-1", "elset=set-2", "set 'set-2'"),
        ("tagged.xdmf", "1 3 4 4 0 1", "1 3 5 4 0 1", "another mesh"),
        ("tagged.xdmf", '"6 2"', '"7 2"', "meshio cannot read"),
    ],
)
def test_faults_are_named(tmp_path, name, old, new, message):
    path = shutil.copytree(DATA / "typed", tmp_path / "mesh") / name
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read(path)
