"""Solutions as netCDF files, which follow the UGRID and CF conventions, and for ParaView."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from meshgen.arrays import offsets_of
from meshgen.formats.vtu import write_vtu
from meshgen.geometry.polygons import Polygons
from meshgen.mesh import Mesh
from meshgen.packing import pack_labels, unpack_labels
from vemcommon.files import PathLike, blaming
from vemsolve.data import Data, FloatArray, evaluate, is_constant
from vemsolve.errors import InputError
from vemsolve.forms.norms import project
from vemsolve.output.netcdf import SOLUTION, Contents, read_netcdf, refusing_damage
from vemsolve.output.ugrid import add_ugrid
from vemsolve.problems.solution import Solution, on_all_edges
from vemsolve.spaces.catalog import make_space
from vemsolve.spaces.field import AnyField, ClippedField, Field, PositiveField
from vemsolve.spaces.space import Space, vector_space
from vemsolve.spaces.symmetry import axisymmetric, is_axisymmetric

if TYPE_CHECKING:
    import xarray as xr

_OTHER_FORMATS = (".csv", ".mat", ".msh", ".npz", ".pdf", ".png", ".pvd", ".vtk", ".vtp", ".xdmf")
# The mesh's labels, each with its variable and dimensions in the file.
_LABELS = {
    "boundary_edges": ("named_edges", ("named_edge", "end")),
    "circle_edges": ("circle_edges", ("circle_edge", "end")),
    "region_cells": ("region_cells", ("region_cell",)),
    "cell_data": ("cell_data", ("cell", "cell_datum")),
}
_BOUND_DEGREE = 4
_UNBOUNDED = 1e100

Storable = Solution | Field | Mapping[str, Field]


def _as_solution(result: Storable) -> Solution:
    if isinstance(result, Solution):
        return result
    fields = {"solution": result} if isinstance(result, Field) else result
    named = isinstance(fields, Mapping) and all(isinstance(f, Field) for f in fields.values())
    if not (named and len({id(field.mesh) for field in fields.values()}) == 1):
        raise InputError("give a solution, a field, or fields on one mesh in a dict by name")
    mesh = next(iter(fields.values())).mesh
    return Solution(mesh, dict(fields), sum(field.space.size for field in fields.values()))


def to_xarray(solution: Storable) -> xr.Dataset:
    """Fields as labelled arrays.

    Args:
        solution: A solution, a field, or fields on one mesh in a dict by name.

    Returns:
        Each field at the vertices and as `<field>_mean` on the cells, with their coordinates.
    """
    return labelled(_as_solution(solution)).to_xarray()


def labelled(solution: Solution) -> Contents:
    mesh = solution.mesh
    variables: dict[str, Any] = {"area": ("cell", mesh.areas)}
    for name, field in solution.fields.items():
        component = ("component",) * len(field.shape)
        variables[name] = (("vertex", *component), field.vertex_values.T)
        variables[f"{name}_mean"] = (("cell", *component), field.cell_means.T)
    coordinates = {
        "x": ("vertex", mesh.vertices[:, 0]),
        "y": ("vertex", mesh.vertices[:, 1]),
        "cell_x": ("cell", mesh.centroids[:, 0]),
        "cell_y": ("cell", mesh.centroids[:, 1]),
        "component": ("component", np.array(["x", "y"], dtype=object)),
    }
    counts = {"unknowns": solution.unknowns, "iterations": solution.iterations}
    return Contents(variables, coordinates, {**counts, **solution.diagnostics})


def save_solution(
    solution: Storable, path: PathLike, notes: Mapping[str, Any] | None = None
) -> None:
    """Store a solution as netCDF, which `load_solution` reopens whole, or as `.vtu` for ParaView.

    Args:
        solution: A solution, a field, or fields on one mesh in a dict by name.
        path: The file. It appears only when it is complete.
        notes: Further attributes of a netCDF file.

    Raises:
        InputError: The suffix is that of another format.
    """
    solution, suffix = _as_solution(solution), Path(path).suffix.lower()
    if suffix in _OTHER_FORMATS:
        raise InputError(f"cannot write {path}: a solution is stored as .nc or as .vtu")
    if suffix == ".vtu":
        _save_vtu(solution, path)
    else:
        contents = _whole(solution)
        contents.attributes |= notes or {}
        add_ugrid(contents, solution.mesh)
        contents.write(SOLUTION, path)


def _save_vtu(solution: Solution, path: PathLike) -> None:
    """Each field at the vertices and as its cell means, for ParaView."""
    fields = solution.fields.items()
    at_vertices = {name: field.vertex_values.T for name, field in fields}
    write_vtu(
        solution.mesh, path, at_vertices, {name: field.cell_means.T for name, field in fields}
    )


def _whole(solution: Solution) -> Contents:
    """`to_xarray`, and all else that `load_solution` needs."""
    mesh = solution.mesh
    layout, labels = pack_labels(mesh)
    variables: dict[str, Any] = {
        "cell_size": ("cell", mesh.cell_sizes),
        "corner_vertex": ("corner", mesh.indices),
        **{_LABELS[name][0]: (_LABELS[name][1], array) for name, array in labels.items()},
    }
    for name, values in solution.edge_values.items():
        edges = np.flatnonzero(~np.isnan(values.reshape(mesh.n_edges, -1)[:, 0]))
        variables[f"edge_{name}_ends"] = ((f"{name}_edge", "end"), mesh.edges[edges])
        variables[f"edge_{name}"] = ((f"{name}_edge", "component")[: values.ndim], values[edges])
    layout |= {
        "fields": {name: _pack(name, field, variables) for name, field in solution.fields.items()},
        "axisymmetric": is_axisymmetric(mesh),
        "edge_values": list(solution.edge_values),
        "seconds": dict(solution.seconds),
        "diagnostics": list(solution.diagnostics),
    }
    attributes = {"layout": layout, "warnings": list(solution.warnings)}
    contents = labelled(solution)
    contents.variables |= variables
    contents.attributes |= attributes
    return contents


def _pack(name: str, field: AnyField, variables: dict[str, Any]) -> dict[str, Any]:
    """Add the field's unknowns to `variables`, and return what else describes it."""
    if isinstance(field, Field):
        variables[f"{name}_dofs"] = (f"{name}_dof", field.dofs)
        return {"kind": field.space.kind, "order": int(field.space.order)}
    description = _pack(name, field.field, variables)
    if isinstance(field, PositiveField):
        if field.support is not None:
            variables[f"{name}_support"] = ("cell", field.support.astype(np.int8))
        return description | {"logarithmic": field.logarithmic}
    for side, bound in (("lower", field.lower), ("upper", field.upper)):
        if not isinstance(bound, Field) and is_constant(bound):
            description[side] = np.asarray(bound, dtype=float).tolist()
        else:
            description[side] = _pack(f"{name}_{side}", _as_field(bound, field.mesh), variables)
    return description


def _as_field(bound: Data | Field, mesh: Mesh) -> Field:
    """A function cannot be stored, so its projection stands for it."""
    if isinstance(bound, Field):
        return bound

    def finite(x: FloatArray, y: FloatArray) -> FloatArray:
        return evaluate(bound, x, y).clip(-_UNBOUNDED, _UNBOUNDED)

    return project(finite, mesh, _BOUND_DEGREE, finite(*mesh.centroids[:1].T).shape[:-1])


def load_solution(path: PathLike) -> Solution:
    """Reopen a stored solution. It needs no plugin, whichever problem it solves.

    Args:
        path: A `solution.nc`, of this release or an earlier one.

    Returns:
        The solution, with its mesh, fields, fluxes, forces and warnings.

    Raises:
        InputError: The file is damaged, not ours, or of a newer format.
    """
    dataset = read_netcdf(path, SOLUTION)
    with blaming(path), refusing_damage():
        layout = json.loads(dataset.attrs["layout"])
        mesh = _unpack_mesh(dataset, layout)
        spaces: dict[tuple[str, int], Space] = {}

        def space(kind: str, order: int) -> Space:
            if (kind, order) not in spaces:
                spaces[kind, order] = (
                    vector_space(space("scalar", order))
                    if kind == "vector"
                    else make_space(kind, mesh, order)
                )
            return spaces[kind, order]

        def plain(name: str, entry: Mapping[str, Any]) -> Field:
            return Field(space(entry["kind"], entry["order"]), dataset[f"{name}_dofs"].values)

        def unpack(name: str, entry: Mapping[str, Any]) -> AnyField:
            if "logarithmic" in entry:
                support = dataset.get(f"{name}_support")
                cells = None if support is None else support.values > 0
                return PositiveField(plain(name, entry), bool(entry["logarithmic"]), cells)
            bounds = [
                plain(f"{name}_{side}", bound) if isinstance(bound, dict) else bound
                for side in ("lower", "upper")
                if (bound := entry.get(side)) is not None
            ]
            return ClippedField(plain(name, entry), *bounds) if bounds else plain(name, entry)

        return Solution(
            mesh=mesh,
            fields={name: unpack(name, entry) for name, entry in layout["fields"].items()},
            unknowns=int(dataset.attrs["unknowns"]),
            iterations=int(dataset.attrs["iterations"]),
            seconds=layout["seconds"],
            diagnostics={name: float(dataset.attrs[name]) for name in layout["diagnostics"]},
            edge_values=_unpack_edge_values(dataset, layout, mesh),
            warnings=json.loads(dataset.attrs["warnings"]) if "edge_values" in layout else [],
        )


def _unpack_mesh(dataset: xr.Dataset, layout: Mapping[str, Any]) -> Mesh:
    polygons = Polygons(
        np.column_stack([dataset["x"].values, dataset["y"].values]),
        offsets_of(dataset["cell_size"].values),
        dataset["corner_vertex"].values,
        **unpack_labels(layout, lambda name: dataset[_LABELS[name][0]].values),
    )
    mesh = Mesh.checked(polygons, repair=False)[0]
    return axisymmetric(mesh) if layout.get("axisymmetric") else mesh


def _unpack_edge_values(
    dataset: xr.Dataset, layout: Mapping[str, Any], mesh: Mesh
) -> dict[str, FloatArray]:
    if "edge_values" not in layout:  # version 1 has forces only, on the boundary's edges in turn
        forces = dataset.get("edge_forces")
        return (
            {}
            if forces is None
            else {"force": on_all_edges(mesh, mesh.boundary_edges, forces.values)}
        )
    return {
        name: on_all_edges(
            mesh,
            mesh.find_edges(dataset[f"edge_{name}_ends"].values),
            dataset[f"edge_{name}"].values,
        )
        for name in layout["edge_values"]
    }
