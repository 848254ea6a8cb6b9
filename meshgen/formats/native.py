"""The native format: NumPy arrays and a JSON header in a zip archive."""

import io
import json
import zipfile
from functools import partial
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshgen.arrays import whole
from meshgen.geometry.polygons import Polygons
from meshgen.mesh import Mesh
from meshgen.packing import pack_labels, unpack_labels
from vemcommon.errors import InputError
from vemcommon.files import MAX_FILE_BYTES, provenance

FORMAT = "meshgen"
VERSION = 2


def write_native(mesh: Mesh, path: Path) -> None:
    layout, labels = pack_labels(mesh)
    header = {"format": FORMAT, "version": VERSION, "provenance": provenance(), **layout}
    arrays: dict[str, NDArray[Any]] = {
        "header": np.frombuffer(json.dumps(header).encode(), np.uint8),
        "vertices": mesh.vertices,
        "offsets": mesh.offsets,
        "indices": mesh.indices,
        **labels,
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, array in arrays.items():
            # A ZipInfo made here has a fixed date, so equal meshes give equal bytes.
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as stream:
                np.save(stream, array, allow_pickle=False)


def _array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    """One array, for which no more is allocated than the archive really holds."""
    entry = archive.getinfo(f"{name}.npy")
    if entry.file_size > MAX_FILE_BYTES:
        raise InputError(f"its {name} unpack to more than the limit of {MAX_FILE_BYTES:,} bytes")
    with archive.open(entry) as stream:
        np.lib.format.read_magic(stream)
        shape, by_column, kind = np.lib.format.read_array_header_1_0(stream)
        if kind.kind not in "fiu" or prod(shape) * kind.itemsize > entry.file_size:
            raise InputError(f"its {name} are not the numbers that their header announces")
        return np.frombuffer(stream.read(), kind).reshape(shape, order="F" if by_column else "C")


def _from_version_1(header: dict[str, Any], boundary_offsets: NDArray[Any]) -> dict[str, Any]:
    """Version 1 has only boundaries, and keeps where each starts in an array."""
    counts = np.diff(whole(boundary_offsets)).tolist()
    return {"boundaries": dict(zip(header["boundaries"], counts, strict=True))}


def read_native(data: bytes) -> Polygons:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            header = json.loads(_array(archive, "header").tobytes())
            if header["format"] != FORMAT:
                raise InputError("this archive was not written by meshgen")
            if header["version"] > VERSION:
                raise InputError(
                    f"its format version {header['version']} is newer than {VERSION}, "
                    "the latest that this release reads; upgrade vemsolve"
                )
            array = partial(_array, archive)
            if header["version"] == 1:
                header = _from_version_1(header, array("boundary_offsets"))
            offsets, indices = whole(array("offsets")), whole(array("indices"))
            return Polygons(array("vertices"), offsets, indices, **unpack_labels(header, array))
    except InputError:
        raise
    except Exception as error:  # zipfile, its codecs and NumPy each have errors of their own
        raise InputError(f"this is not a meshgen archive, or it is damaged ({error})") from None
