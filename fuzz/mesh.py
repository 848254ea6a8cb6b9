"""Fuzz the mesh and domain readers: python -m fuzz.mesh --seconds 600 --seed 0"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import meshio
import numpy as np
from scipy.io import savemat

import meshgen
from fuzz.harness import fuzz
from meshgen.storage import from_bytes
from vemcommon.files import decode

_WORDS = b"""$Nodes $EndNodes $Elements $Entities $PhysicalNames POINTS CELLS POLYGONS OFFSETS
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
)


def samples(folder: Path) -> list[bytes]:
    """A small file of every kind, each after a line that gives its extension."""
    files = [(suffix, text.encode()) for suffix, text in _TEXTS]
    for suffix in (".npz", ".vtu", ".off", ".mat"):
        meshgen.write(meshgen.composite(2), path := folder / f"own{suffix}")
        files.append((suffix, path.read_bytes()))
    mesh = meshgen.triangles(2)
    cells = mesh.indices.reshape(-1, 3)
    for suffix, write, options in _BY_MESHIO:
        other = meshio.Mesh(np.pad(mesh.vertices, [(0, 0), (0, 1)]), [("triangle", cells)])
        write(path := folder / f"other{suffix}", other, **options)
        files.append((suffix, path.read_bytes()))
    for compress in (False, True):
        region = {"coord": mesh.vertices, "connectivity": (cells + 1).astype(np.uint8)}
        savemat(path := folder / "struct.mat", {"region": region}, do_compression=compress)
        files.append((".mat", path.read_bytes()))
    return [suffix.encode() + b"\n" + data for suffix, data in files]


def target(data: bytes) -> None:
    """Whatever is accepted must also be a mesh that can be worked with."""
    head, _, body = data.partition(b"\n")
    if head == b".wkt":
        mesh = meshgen.voronoi(7, decode(body), lloyd_steps=2)
    else:
        mesh = from_bytes(body, head.decode(errors="replace"))[0]
    a, b, c = np.moveaxis(mesh.vertices[mesh.triangles], 1, 0)
    tiled = np.abs((b - a)[:, 0] * (c - a)[:, 1] - (b - a)[:, 1] * (c - a)[:, 0]).sum() / 2
    assert abs(tiled - mesh.area) <= 1e-9 * mesh.n_cells * mesh.h**2
    meshgen.quality(mesh)
    meshgen.refine(mesh)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        seeds = samples(Path(scratch))
    for sample in seeds:
        target(sample)
    sys.exit(fuzz(target, seeds, _WORDS))
