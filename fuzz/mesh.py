"""Fuzz the mesh and domain readers: python -m fuzz.mesh --seconds 600 --seed 0"""

import logging
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import meshio
import numpy as np
from scipy.io import savemat

import meshgen
from fuzz.harness import fuzz
from vemcommon.errors import InputError
from vemcommon.files import decode

_SAVED = Path(__file__).parents[1] / "tests" / "data" / "formats"
# These are read only through the file that they belong to.
_OPENED_BY = {"nodes.inc": "parts.inp", "plate.1.poly": "plate.1.ele", "grid.h5": "grid.xdmf"}
_WORDS = b"""$ElementData $ParametricNodes METADATA CELL_DATA SCALARS string bit Edges Triangles End
*Node *Element *Elset *Nset *Surface generate S3 ;
$Nodes $EndNodes $Elements $Entities $PhysicalNames POINTS CELLS POLYGONS OFFSETS
CELL_TYPES FIELD OFF Vertices cells v f # " < > = 0 1 2 3 4 7 9 15 1000000000 0.5 1e-9 1e25
( ) , [ ] EMPTY null \xff\xff\xff\x7f \xff\xff\xff\xff \0\0\0\0 \x01 \x02 \x0e \x0f""".split()
_POINTS = "0 0\n1 0\n2 0\n0 1\n1 1\n2 1\n"
_CELLS = "2\n4 1 2 5 4\n4 2 3 6 5\n"
_TEXTS = (
    (".typ2", f"Vertices\n6\n{_POINTS}cells\n{_CELLS}"),
    (".txt", f"Custom\n6\n{_POINTS}{_CELLS}# nodes on the Dirichlet boundary\n1 4\n"),
    (".vtk", "DATASET POLYDATA\nPOINTS 3 float\n0 0 0 1 0 0 0 1 0\nPOLYGONS 1 4\n3 0 1 2\n"),
    (
        ".msh",
        '$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n1 1 "wall"\n$EndPhysicalNames\n'
        "$Entities\n0 1 0 0\n1 0 0 0 1 0 0 1 1 0\n$EndEntities\n"
        "$Nodes\n1 3 1 3\n2 1 0 3\n1\n2\n3\n0 0 0\n1 0 0\n0 1 0\n$EndNodes\n"
        "$Elements\n2 2 1 2\n1 1 1 1\n1 1 2\n2 1 2 1\n2 1 2 3\n$EndElements\n",
    ),
    (".wkt", "POLYGON ((0 0, 4 0, 4 2, 2 2, 2 4, 0 4, 0 0), (1 1, 1 1.5, 1.5 1, 1 1))"),
    (".wkt", '{"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [0, 1], [0, 0]]]}'),
    (".line", "MULTILINESTRING ((0 0.5, 0.4 0.5, 0.7 0.9), (0.2 0.1, 0.9 0.6))"),
    (".line", '{"type": "LineString", "coordinates": [[0.5, 0], [0.5, 0.6], [0.1, 0.7]]}'),
)
_BY_MESHIO: tuple[tuple[str, Any, dict[str, Any]], ...] = (
    (".obj", meshio.obj.write, {}),
    (".msh", meshio.gmsh.write, {"fmt_version": "2.2", "binary": False}),
    (".msh", meshio.gmsh.write, {"fmt_version": "2.2", "binary": True}),
    (".msh", meshio.gmsh.write, {"fmt_version": "4.1", "binary": True}),
    (".vtk", meshio.vtk.write, {"fmt_version": "4.2", "binary": True}),
    (".vtk", meshio.vtk.write, {"fmt_version": "5.1", "binary": False}),
    (".vtu", meshio.vtu.write, {"binary": False}),
    (".vtu", meshio.vtu.write, {"binary": True}),
    (".meshb", meshio.medit.write, {}),
)


def samples(folder: Path) -> list[bytes]:
    """Fill the folder with small files of every kind, and give each after a line with its name."""
    for path in _SAVED.glob("*/*"):
        shutil.copy(path, folder)
    for number, (suffix, text) in enumerate(_TEXTS):
        (folder / f"text{number}{suffix}").write_text(text, "utf-8")
    labelled = meshgen.read(folder / "view-2.2-text.msh")
    for suffix in (".npz", ".vtu", ".off", ".mat"):
        meshgen.write(meshgen.composite(2), folder / f"own{suffix}")
        if suffix != ".off":
            meshgen.write(labelled, folder / f"labelled{suffix}")
    mesh = meshgen.triangles(2)
    cells = mesh.indices.reshape(-1, 3)
    other = meshio.Mesh(np.pad(mesh.vertices, [(0, 0), (0, 1)]), [("triangle", cells)])
    meshio.xdmf.write(folder / "grid.xdmf", other)
    for number, (suffix, write, options) in enumerate(_BY_MESHIO):
        write(folder / f"other{number}{suffix}", other, **options)
    region = {"coord": mesh.vertices, "connectivity": (cells + 1).astype(np.uint8), "id": [1] * 8}
    savemat(folder / "struct.mat", {"region": region})
    savemat(folder / "packed.mat", {"region": region}, do_compression=True)
    toolbox = {"p": mesh.vertices.T, "t": np.c_[cells + 1, [1] * 8].T, "e": np.c_[[1, 2, *[1] * 5]]}
    savemat(folder / "toolbox.mat", toolbox)
    return [path.name.encode() + b"\n" + path.read_bytes() for path in sorted(folder.iterdir())]


def _read_in_place_of(path: Path, data: bytes) -> meshgen.Mesh:
    original = path.read_bytes()
    path.write_bytes(data)
    try:
        return meshgen.read(path.with_name(_OPENED_BY.get(path.name, path.name)))
    finally:
        path.write_bytes(original)


def target(files: dict[bytes, Path], data: bytes) -> None:
    """Whatever is accepted must also be a mesh that can be worked with."""
    name, _, body = data.partition(b"\n")
    if name not in files:
        raise InputError("the mutation hit the file's name")
    if name.endswith(b".wkt"):
        mesh = meshgen.voronoi(7, decode(body), lloyd_steps=2)
    elif name.endswith(b".line"):
        mesh = meshgen.make("hexagons", size=2, curves={"line": decode(body)})
    else:
        mesh = _read_in_place_of(files[name], body)
    a, b, c = np.moveaxis(mesh.vertices[mesh.triangles], 1, 0)
    tiled = np.abs((b - a)[:, 0] * (c - a)[:, 1] - (b - a)[:, 1] * (c - a)[:, 0]).sum() / 2
    assert abs(tiled - mesh.area) <= 1e-9 * mesh.n_cells * mesh.h**2
    meshgen.quality(mesh)
    meshgen.refine(mesh)


if __name__ == "__main__":
    logging.disable()
    with tempfile.TemporaryDirectory() as scratch:
        seeds = samples(Path(scratch))
        attempt = partial(target, {path.name.encode(): path for path in Path(scratch).iterdir()})
        for sample in seeds:
            attempt(sample)
        sys.exit(fuzz(attempt, seeds, _WORDS))
