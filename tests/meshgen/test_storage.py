"""Binary formats and writers, against meshio and SciPy as outside references."""

import io
import json
import zipfile
import zlib
from pathlib import Path

import meshio
import numpy as np
import pytest
from scipy.io import loadmat, savemat

import meshgen
from meshgen import InputError, read, write
from meshgen.formats.vtu import write_vtu
from meshgen.naming import with_names
from tests.meshgen.checks import assert_identical, length, outlines, random_domain
from vemcommon.files import atomic_path, inflate, read_text

STORED = Path(__file__).parents[1] / "data" / "mesh-v1.npz"


def cell_array(mesh, kind, shape=(1, -1)):
    cells = np.empty((mesh.n_cells, 1), object)
    for number in range(mesh.n_cells):
        cells[number, 0] = (mesh.cell(number) + 1).astype(kind).reshape(shape)
    return cells


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("suffix", [".npz", ".vtu", ".off", ".mat"])
def test_what_is_written_reads_back_exactly(tmp_path, suffix, seed, caplog):
    mesh = meshgen.voronoi(30, random_domain(np.random.default_rng(seed)), lloyd_steps=2)
    mesh = meshgen.refine(mesh, [0, 9])
    odd = "entrée <&\"'> ../$x"
    mesh = with_names(mesh, {**mesh.boundaries, odd: mesh.boundaries["outer"][:3]})
    first, second = (tmp_path / "é dir" / f"{stem}{suffix}" for stem in "ab")
    write(mesh, first)
    write(mesh, second)
    assert first.read_bytes() == second.read_bytes()
    again = read(first)
    assert_identical(again, mesh)
    assert (odd in caplog.text) == (suffix == ".off")
    for name in mesh.boundaries.keys() - ({odd} if suffix == ".off" else set()):
        assert (again.select(name) == mesh.select(name)).all()


def test_vtu_opens_elsewhere_with_its_data(tmp_path):
    mesh = meshgen.hexagons(3)
    write_vtu(mesh, tmp_path / "a.vtu", {"u<&>": mesh.vertices}, {"area": mesh.areas})
    other = meshio.read(tmp_path / "a.vtu")
    assert (np.concatenate([block.data.ravel() for block in other.cells]) == mesh.indices).all()
    assert (other.point_data["u<&>"] == other.points).all()
    assert (np.concatenate(other.cell_data["area"]) == mesh.areas).all()
    with pytest.raises(InputError, match="'area' needs 16 rows"):
        write_vtu(mesh, tmp_path / "a.vtu", cell_data={"area": [1.0]})


@pytest.mark.parametrize(
    "name, writer, options",
    [
        ("a.msh", meshio.gmsh.write, {"fmt_version": "2.2", "binary": True}),
        ("a.msh", meshio.gmsh.write, {"fmt_version": "4.1", "binary": True}),
        ("a.vtk", meshio.vtk.write, {"fmt_version": "4.2", "binary": True}),
        ("a.vtk", meshio.vtk.write, {"fmt_version": "5.1", "binary": True}),
        ("a.vtu", meshio.vtu.write, {"compression": "zlib"}),
        ("a.vtu", meshio.vtu.write, {"compression": None, "header_type": "UInt64"}),
    ],
)
def test_binary_files_from_meshio(tmp_path, name, writer, options):
    mesh = meshgen.distorted_squares(5)
    points = np.pad(mesh.vertices, [(0, 0), (0, 1)])
    writer(tmp_path / name, meshio.Mesh(points, [("quad", mesh.indices.reshape(-1, 4))]), **options)
    assert_identical(read(tmp_path / name), mesh)


def test_vtu_with_raw_appended_data_and_real_offsets(tmp_path):
    mesh, tags, blob = meshgen.nonconvex(2), [], b""
    points = np.pad(mesh.vertices, [(0, 0), (0, 1)])
    arrays = {
        "p": points,
        "connectivity": mesh.indices,
        "offsets": mesh.offsets[1:],
        "types": [7] * 4,
    }
    for name, values in arrays.items():
        tags.append(
            f'<DataArray Name="{name}" type="Float64" format="appended" offset="{len(blob)}"/>'
        )
        raw = np.asarray(values, ">f8").tobytes()
        blob += len(raw).to_bytes(4, "big") + raw
    head = (
        '<VTKFile byte_order="BigEndian"><UnstructuredGrid>'
        f'<Piece NumberOfPoints="21" NumberOfCells="4"><Points>{tags[0]}</Points>'
        f"<Cells>{''.join(tags[1:])}</Cells></Piece></UnstructuredGrid>"
        '<AppendedData encoding="raw">\n_'
    )
    (tmp_path / "a.vtu").write_bytes(head.encode() + blob + b"\n</AppendedData></VTKFile>")
    assert_identical(read(tmp_path / "a.vtu"), mesh)


@pytest.mark.parametrize("compress", [False, True])
def test_matlab_layouts_with_small_integers(tmp_path, compress):
    mesh = meshgen.hexagons(9)  # 240 vertices: products of their numbers overflow a byte
    padded = np.zeros((mesh.n_cells, 6))
    padded[np.arange(6) < mesh.cell_sizes[:, None]] = mesh.indices + 1
    lymph = {"coord": mesh.vertices, "connectivity": cell_array(mesh, np.uint8)}
    lymph |= {"connectivity_bc": mesh.boundaries["top"] + 1, "bc_tag": [2] * 18}
    for variables in (
        {"Node": mesh.vertices, "Element": cell_array(mesh, float), "note": "text"},
        {"node": mesh.vertices, "elem": padded.astype(np.uint8)},
        {"node": mesh.vertices.T, "elem": np.where(padded, padded, np.nan)},
        {"vertices": mesh.vertices, "elements": cell_array(mesh, np.uint8, (-1, 1))},
        {"region": lymph},
    ):
        savemat(tmp_path / "a.mat", variables, do_compression=compress)
        assert_identical(read(tmp_path / "a.mat"), mesh)
    assert length(read(tmp_path / "a.mat"), "2") == pytest.approx(1)


def test_matlab_output_opens_in_scipy(tmp_path):
    write(meshgen.squares(1), tmp_path / "a.mat")
    assert loadmat(tmp_path / "a.mat")["elem"][0, 0].tolist() == [[1, 2, 4, 3]]


def test_matlab_refusals(tmp_path):
    path = tmp_path / "a.mat"
    savemat(path, {"p": np.eye(3)})
    with pytest.raises(InputError, match=r"Node and Element.*found: p"):
        read(path)
    write(meshgen.squares(2), path)
    good = path.read_bytes()
    billion = good.replace(np.int32([4, 1]).tobytes(), np.int32([10**9, 1]).tobytes())
    hdf5 = good[:124] + b"\0\2IM"
    for data, message in (
        (billion, "must lie between"),
        (good[:300], "cut short"),
        (hdf5, "'-v7'"),
    ):
        path.write_bytes(data)
        with pytest.raises(InputError, match=message):
            read(path)


def test_the_first_native_version_still_opens():
    mesh = read(STORED)
    assert outlines(mesh) == outlines(meshgen.composite(2))
    assert length(mesh, "top") == pytest.approx(1)
    header = json.loads(np.load(STORED)["header"].tobytes())
    assert header["version"] == 1
    assert "vemsolve" in header["provenance"]


def test_native_refusals(tmp_path):
    path, arrays = tmp_path / "a.npz", dict(np.load(STORED))
    newer = np.frombuffer(b'{"format": "meshgen", "version": 3}', np.uint8)
    for change, message in (
        ({"header": newer}, "version 3 is newer"),
        ({"vertices": arrays["vertices"].astype(object)}, "not the numbers"),
        ({"indices": arrays["indices"][::-1]}, "cell"),
    ):
        np.savez(path, **arrays | change)
        with pytest.raises(InputError, match=message):
            read(path)
    encrypted = bytearray(STORED.read_bytes())
    encrypted[encrypted.index(b"PK\1\2") + 8] |= 1
    path.write_bytes(encrypted)
    with pytest.raises(InputError, match="damaged"):
        read(path)
    claim = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        claim, {"descr": "u1", "fortran_order": False, "shape": (10**12,)}
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("header.npy", claim.getvalue())
    with pytest.raises(InputError, match="not the numbers"):
        read(path)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "a.txt").write_text("old")
    with pytest.raises(OSError, match="full"), atomic_path(path) as temporary:
        temporary.write_text("half")
        raise OSError("disk full")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.txt", "old")]


def test_limits_on_files(tmp_path):
    (tmp_path / "a.txt").write_text("0123456789")
    for path, message in (("a.txt", "limit is 9"), ("", "not a regular file"), ("b", "No such")):
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / path, max_bytes=9)
    with pytest.raises(InputError, match="more than 1,000 bytes"):
        inflate(zlib.compress(bytes(10**6)), 1000)
