"""Reading and writing meshes; the file's extension names the format."""

import logging
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from meshgen.formats import gmsh, matlab, native, plain, vtk, vtu, vtu_reader
from meshgen.formats.contents import Contents
from meshgen.mesh import Mesh
from meshgen.naming import natural_names, with_names
from vemcommon.errors import InputError, unknown
from vemcommon.files import PathLike, atomic_path, blaming, read_bytes

_NATIVE = ".npz"
_READERS: Mapping[str, Callable[[bytes], Contents]] = {
    ".mat": matlab.read_matlab,
    ".msh": gmsh.read_gmsh,
    ".obj": plain.read_obj,
    ".off": plain.read_off,
    ".txt": plain.read_vemlab,
    ".typ2": plain.read_typ2,
    ".vtk": vtk.read_vtk,
    ".vtp": vtu_reader.read_vtu,
    ".vtu": vtu_reader.read_vtu,
}
_WRITERS: Mapping[str, Callable[[Mesh, Path], None]] = {
    _NATIVE: native.write_native,
    ".mat": matlab.write_matlab,
    ".off": plain.write_off,
    ".vtu": vtu.write_vtu,
}
_LOG = logging.getLogger("meshgen")


def read(path: PathLike, repair: bool = True) -> Mesh:
    """The valid mesh in a file. Safe repairs are made and logged; without `repair`, refused."""
    mesh, report = read_with_report(path, repair)
    for line in report:
        _LOG.warning("%s: %s", path, line)
    return mesh


def read_with_report(path: PathLike, repair: bool = True) -> tuple[Mesh, list[str]]:
    data = read_bytes(path)
    with blaming(path):
        return from_bytes(data, Path(path).suffix.lower(), repair)


def from_bytes(data: bytes, suffix: str, repair: bool = True) -> tuple[Mesh, list[str]]:
    """A mesh and the repairs that it took, from the contents of a file."""
    if suffix != _NATIVE and suffix not in _READERS:
        raise unknown("mesh format", suffix, [_NATIVE, *_READERS])
    if not data:
        raise InputError("the file is empty")
    # Absurd coordinates overflow before the checks refuse them.
    with np.errstate(all="ignore"):
        if suffix == _NATIVE:
            return Mesh.checked(native.read_native(data), repair=False)
        mesh, report = _interpret(_READERS[suffix](data), repair)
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
    """Write .npz, .vtu, .mat or .off at full precision. All but OFF keep the boundary names."""
    save = writer(path)
    with atomic_path(path) as temporary:
        save(mesh, temporary)
    if save is plain.write_off and (lost := mesh.boundaries.keys() - natural_names(mesh).keys()):
        _LOG.warning("%s: OFF cannot hold the boundary names %s", path, ", ".join(sorted(lost)))
