"""Reading and writing meshes; the file's extension names the format."""

import logging
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from meshgen.formats import (
    abaqus,
    by_meshio,
    freefem,
    gmsh,
    matlab,
    medit,
    native,
    plain,
    polydim,
    triangle,
    vtk_legacy,
    vtu,
    vtu_reader,
)
from meshgen.formats.contents import Contents
from meshgen.formats.source import Source
from meshgen.mesh import Mesh
from meshgen.naming import natural_names, with_names
from vemcommon.errors import InputError, unknown
from vemcommon.files import PathLike, atomic_path, blaming, read_bytes
from vemcommon.warning import warn


def _read_msh(data: bytes) -> Contents:
    return freefem.read_freefem(data) if freefem.is_freefem(data) else gmsh.read_gmsh(data)


_NATIVE = ".npz"
_READERS: Mapping[str, Callable[[bytes], Contents]] = {
    ".mat": matlab.read_matlab,
    ".mesh": medit.read_medit,
    ".meshb": by_meshio.read_meshb,
    ".msh": _read_msh,
    ".obj": plain.read_obj,
    ".off": plain.read_off,
    ".txt": plain.read_vemlab,
    ".typ1": plain.read_typ1,
    ".typ2": plain.read_typ2,
    ".vtk": vtk_legacy.read_vtk,
    ".vtp": vtu_reader.read_vtu,
    ".vtu": vtu_reader.read_vtu,
}
# The formats whose meshes may take several files.
_FOLDER_READERS: Mapping[str, Callable[[Source], Contents]] = {
    ".csv": polydim.read_polydim,
    ".ele": triangle.read_triangle,
    ".inp": abaqus.read_abaqus,
    ".node": triangle.read_triangle,
    ".pvtp": vtu_reader.read_pvtu,
    ".pvtu": vtu_reader.read_pvtu,
    ".xdmf": by_meshio.read_xdmf,
    ".xmf": by_meshio.read_xdmf,
}
_SUFFIXES = (_NATIVE, *sorted([*_READERS, *_FOLDER_READERS]))
_WRITERS: Mapping[str, Callable[[Mesh, Path], None]] = {
    _NATIVE: native.write_native,
    ".mat": matlab.write_matlab,
    ".off": plain.write_off,
    ".vtu": vtu.write_vtu,
}


def read(path: PathLike, repair: bool = True) -> Mesh:
    """Read a mesh with its boundary names, regions and cell data.

    Args:
        path: a file whose extension names its format, or a folder of PolyDiM's CSV files.
        repair: whether to make safe repairs, with a warning for each, or to refuse such a mesh.

    Returns:
        A valid mesh.

    Raises:
        InputError: if the file is unreadable, damaged or too large, or holds no valid mesh.
    """
    mesh, report = read_with_report(path, repair)
    for line in report:
        logging.getLogger("meshgen").warning("%s: %s", path, line)
    return mesh


def _source(path: PathLike) -> Source:
    file = Path(path)
    if os.path.isfile(inner := file / polydim.CELLS):  # noqa: PTH113 (it never raises)
        file = inner
    return Source(file, read_bytes(file))


def read_with_report(path: PathLike, repair: bool = True) -> tuple[Mesh, list[str]]:
    source = _source(path)
    with blaming(path):
        return _from_source(source, repair)


def files_of(path: PathLike) -> list[Path]:
    """Every file that `read` would open, for those who must notice a change to the mesh."""
    if Path(path).suffix.lower() not in _FOLDER_READERS and not Path(path).is_dir():
        return [Path(path)]
    source = _source(path)
    with blaming(path), np.errstate(all="ignore"):
        _FOLDER_READERS[source.path.suffix.lower()](source)
    return list(dict.fromkeys([source.path, *source.used]))


def _from_source(source: Source, repair: bool) -> tuple[Mesh, list[str]]:
    data, suffix = source.data, source.path.suffix.lower()
    if suffix not in _SUFFIXES:
        raise unknown("mesh format", suffix, _SUFFIXES)
    if not data:
        raise InputError("the file is empty")
    # Absurd coordinates overflow before the checks refuse them.
    with np.errstate(all="ignore"):
        if suffix == _NATIVE:
            return Mesh.checked(native.read_native(data), repair=False)
        contents = _READERS[suffix](data) if suffix in _READERS else _FOLDER_READERS[suffix](source)
        mesh, report = _interpret(contents, repair)
    names = dict(mesh.boundaries)
    extra = {name: pairs for name, pairs in natural_names(mesh).items() if name not in names}
    return with_names(mesh, names | extra), report


def _interpret(contents: Contents, repair: bool) -> tuple[Mesh, list[str]]:
    """The one way of counting vertices, from 0 or from 1, that gives a valid mesh."""
    indices, usual = contents.indices, contents.bases[0]
    possible = [
        base
        for base in contents.bases
        if ((indices >= base) & (indices < len(contents.points) + base)).all()
    ]
    meshes, refusals = {}, []
    for base in possible or [usual]:
        try:
            meshes[base] = Mesh.checked(contents.polygons(base), repair)
        except InputError as error:
            refusals.append(error)
    if not meshes and contents.otherwise:
        with suppress(InputError):
            return _interpret(contents.otherwise, repair)
    if not meshes:
        raise refusals[0]
    if len(meshes) > 1:
        raise InputError(
            "cannot tell whether vertices are counted from 0 or from 1, since both give a valid "
            "mesh; remove the unused vertices"
        )
    base, (mesh, report) = meshes.popitem()
    counting = [] if base == usual else [f"counted vertices from {base}, not from {usual}"]
    return mesh, [*contents.notes, *counting, *report]


def writer(path: PathLike) -> Callable[[Mesh, Path], None]:
    suffix = Path(path).suffix.lower()
    if suffix not in _WRITERS:
        raise unknown("output format", suffix, _WRITERS)
    return _WRITERS[suffix]


def write(mesh: Mesh, path: PathLike) -> None:
    """Write a mesh at full precision.

    Args:
        mesh: the mesh. All formats but OFF keep its boundary names, regions, cell data and
            circles; OFF warns of what it loses.
        path: a file with the extension .npz, .vtu, .mat or .off. It is replaced only once the
            new one is whole.

    Raises:
        InputError: if the extension is unknown, or the file's folder cannot be made.
    """
    save = writer(path)
    with atomic_path(path) as temporary:
        save(mesh, temporary)
    if save is plain.write_off and (lost := _beyond_cells(mesh)):
        warn(f"{path}: OFF cannot hold {'; '.join(lost)}; write .npz, .vtu or .mat", "meshgen")


def _beyond_cells(mesh: Mesh) -> list[str]:
    """What could not be told from the cells alone."""
    natural = natural_names(mesh)
    names = [
        name
        for name in mesh.boundaries
        if name not in natural
        or not np.array_equal(mesh.select(name), np.unique(mesh.find_edges(natural[name])))
    ]
    kinds = {"boundary names": names, "regions": [*mesh.regions], "cell data": [*mesh.cell_data]}
    lost = [f"the {kind} {', '.join(sorted(own))}" for kind, own in kinds.items() if own]
    return lost + ["the circles that refinement follows"] * bool(mesh.circles)
