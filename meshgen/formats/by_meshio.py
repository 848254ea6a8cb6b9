"""The formats that meshio reads for us: XDMF and binary Medit."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from copy import deepcopy
from dataclasses import replace
from math import prod
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from meshgen.arrays import Ints, whole
from meshgen.formats.contents import Contents, positions
from meshgen.formats.source import Source
from meshgen.formats.vtk_grid import POLYGON, Grid, contents_of
from meshgen.formats.vtu_reader import parse_xml
from meshgen.limits import whole_number
from vemcommon.errors import InputError
from vemcommon.files import MAX_FILE_BYTES

_VTK_TYPES = {"vertex": 1, "line": 3, "line3": 21, "triangle": 5, "triangle6": 22, "quad": 9}
_VTK_TYPES |= {"quad8": 23, "quad9": 28, "polygon": POLYGON}
_MAX_GRIDS = 1_000


@contextmanager
def _refusing(what: str) -> Iterator[None]:
    try:
        with redirect_stderr(io.StringIO()):  # meshio's remarks on keywords that it skips
            yield
    except InputError:
        raise
    except Exception as error:  # meshio lets the errors of NumPy, h5py and Python through
        cause = f"{type(error).__name__}: {str(error)[:200]}".removesuffix(": ")
        raise InputError(f"meshio cannot read this as {what} ({cause}); save it as .vtu") from None


def _grid(mesh: Any) -> Grid:
    for block in (block for block in mesh.cells if block.type not in _VTK_TYPES):
        raise InputError(f"cells of the type {block.type} cannot be read; mesh in 2D")
    counts = [len(block.data) for block in mesh.cells]
    cell_data = {name: np.concatenate(parts) for name, parts in mesh.cell_data.items()}
    points = np.array(mesh.points, float)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise InputError("the points need 2 or 3 coordinates each")
    return Grid(
        points,
        np.repeat([block.data.shape[1] for block in mesh.cells], counts),
        whole(np.concatenate([block.data.ravel() for block in mesh.cells])),
        np.repeat([_VTK_TYPES[block.type] for block in mesh.cells], counts),
        cell_data={
            name: (values[:, 0] if values.shape[1:] == (1,) else values).astype(float)
            for name, values in cell_data.items()
            if len(values) == sum(counts)
        },
    )


def read_meshb(data: bytes) -> Contents:
    import meshio

    with _refusing("binary Medit"), TemporaryDirectory() as folder:
        # meshio tells binary from text by the name's last letter.
        (path := Path(folder, "copy.meshb")).write_bytes(data)
        grid = _grid(meshio.medit.read(path))
    return replace(contents_of(grid), cell_data={})


def _check_item(item: Element, source: Source, files: dict[str, Path]) -> int:
    """Point the item at its file, and give the number of values that it holds there."""
    import h5py

    layout, text = item.attrib.setdefault("Format", "XML"), (item.text or "").strip()
    if layout == "XML":
        item.set("Precision", "8")  # meshio would round text to single precision
        return 0
    name, _, inner = text.rpartition(":") if layout == "HDF" else (text, "", "")
    if name not in files:
        files[name] = source.require(name).resolve()
    item.text = f"{files[name]}:{inner}" if layout == "HDF" else str(files[name])
    if layout != "HDF":
        return files[name].stat().st_size // 8
    with h5py.File(files[name], "r") as file:
        return prod(file[inner].shape)


def _grids(source: Source) -> Iterator[tuple[str, Grid]]:
    """meshio takes one grid a file, so it is given each alone, with the geometry that it shares."""
    import meshio

    root = parse_xml(source.data)
    series = root.findall(".//Grid[@CollectionType='Temporal']")
    later = {step for grid in series for step in grid.findall("Grid")[1:]}
    leaves = [grid for grid in root.iter("Grid") if grid.find("Grid") is None and grid not in later]
    whole_number("the number of grids", len(leaves), 1, _MAX_GRIDS)
    files: dict[str, Path] = {}
    size = 0
    for leaf in leaves:
        alone = Element("Xdmf", Version="3.0")
        grid = SubElement(SubElement(alone, "Domain"), "Grid")
        for tag in ("Topology", "Geometry"):
            if not (parts := leaf.findall(tag) or leaves[0].findall(tag)):
                raise InputError(f"the grid has no {tag}")
            grid.append(deepcopy(parts[0]))
        for part, usual in zip(grid, ("", "XYZ"), strict=True):
            part.attrib = {"Type": part.get(f"{part.tag}Type", part.get("Type", usual))}
        # FEniCS writes PolyLine where meshio expects Polyline.
        grid[0].set("Type", grid[0].attrib["Type"].capitalize())
        grid.extend(deepcopy(own) for own in leaf.findall("Attribute[@Center='Cell']"))
        for item in grid.iter("DataItem"):
            if "Reference" in item.attrib or len(item):
                raise InputError("data given by reference or formula cannot be read; save as .vtu")
            size += _check_item(item, source, files)
            whole_number("the size of the data in bytes", 8 * size, 0, MAX_FILE_BYTES)
        with TemporaryDirectory() as folder:
            (path := Path(folder, "grid.xdmf")).write_bytes(tostring(alone))
            yield leaf.get("Name", ""), _grid(meshio.xdmf.read(path))


def _same_cells(mesh: Contents, other: Contents) -> Ints:
    """For each cell of `other`, the cell of the mesh that has the same vertices, or −1."""
    width = max(mesh.sizes.max(initial=0), other.sizes.max(initial=0))
    sizes = np.append(mesh.sizes, other.sizes)
    rows = np.full((len(sizes), width), -1)
    rows[np.arange(width) < sizes[:, None]] = np.append(mesh.indices, other.indices)
    keys = np.unique(np.sort(rows), axis=0, return_inverse=True)[1].ravel()
    return positions(keys[: len(mesh.sizes)], keys[len(mesh.sizes) :])


def read_xdmf(source: Source) -> Contents:
    """The first grid is the mesh. Later ones, as FEniCSx writes them, tag its cells and edges."""
    with _refusing("XDMF"):
        (_, first), *others = _grids(source)
    mesh = contents_of(first)
    names, regions, cell_data = dict(mesh.boundaries), dict(mesh.regions), dict(mesh.cell_data)
    for name, grid in others:
        tags = contents_of(grid)
        cells = _same_cells(mesh, tags)
        if not np.array_equal(grid.points, first.points, equal_nan=True) or (cells < 0).any():
            raise InputError(f"the grid {name[:40]!r} is another mesh; save one mesh a file")
        if len(grid.cell_data) == 1 and name in grid.cell_data:
            tags = contents_of(replace(grid, cell_data={"markers": grid.cell_data[name]}))
            tags = replace(tags, cell_data={name: tags.cell_data["markers"]})
        # Several sets of tags may use the same numbers.
        names |= {f"{name}:{k}" if k in names else k: own for k, own in tags.boundaries.items()}
        regions |= {f"{name}:{k}" if k in regions else k: cells[n] for k, n in tags.regions.items()}
        for key, values in tags.cell_data.items() if len(cells) else ():
            cell_data[key] = np.full((len(mesh.sizes), *values.shape[1:]), np.nan)
            cell_data[key][cells] = values
    return replace(mesh, boundaries=names, regions=regions, cell_data=cell_data)
