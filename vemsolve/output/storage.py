"""Solutions and datasets as netCDF files with a format version and their provenance."""

import io
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

from meshgen.arrays import offsets_of
from meshgen.geometry.polygons import Polygons
from meshgen.mesh import Mesh
from vemcommon.files import MAX_FILE_BYTES, PathLike, atomic_path, blaming, provenance, read_bytes
from vemsolve.data import Data, FloatArray, evaluate, is_constant
from vemsolve.errors import InputError
from vemsolve.forms.norms import project
from vemsolve.problems.solution import Solution
from vemsolve.spaces.catalog import make_space
from vemsolve.spaces.field import AnyField, ClippedField, Field
from vemsolve.spaces.space import Space, vector_space

VERSION = 1
_SOLUTION, _DATASET = "vemsolve solution", "vemsolve dataset"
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
    """Each field at the vertices and as `<field>_mean` on the cells, with their coordinates."""
    solution = _as_solution(solution)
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
        "component": np.array(["x", "y"], dtype=object),
    }
    counts = {"unknowns": solution.unknowns, "iterations": solution.iterations}
    return xr.Dataset(variables, coordinates, {**counts, **solution.diagnostics})


def save_solution(
    solution: Storable, path: PathLike, notes: Mapping[str, Any] | None = None
) -> None:
    """Store `to_xarray(solution)` and all that `load_solution` needs; `notes` become attributes."""
    solution = _as_solution(solution)
    mesh = solution.mesh
    pairs = list(mesh.boundaries.values())
    variables: dict[str, Any] = {
        "cell_size": ("cell", mesh.cell_sizes),
        "corner_vertex": ("corner", mesh.indices),
        "named_edges": (("named_edge", "end"), np.vstack([np.empty((0, 2), np.int64), *pairs])),
    }
    if solution.edge_forces is not None:
        variables["edge_forces"] = (("boundary_edge", "component"), solution.edge_forces)
    layout = {
        "boundaries": {name: len(edges) for name, edges in mesh.boundaries.items()},
        "fields": {name: _pack(name, field, variables) for name, field in solution.fields.items()},
        "seconds": dict(solution.seconds),
        "diagnostics": list(solution.diagnostics),
    }
    dataset = to_xarray(solution).assign(variables).assign_attrs(notes or {}, layout=layout)
    _write(dataset, _SOLUTION, path)


def _pack(name: str, field: AnyField, variables: dict[str, Any]) -> dict[str, Any]:
    """Add the field's unknowns to `variables`, and return what else describes it."""
    if isinstance(field, Field):
        variables[f"{name}_dofs"] = (f"{name}_dof", field.dofs)
        return {"kind": field.space.kind, "order": int(field.space.order)}
    description = _pack(name, field.field, variables)
    for side, bound in (("lower", field.lower), ("upper", field.upper)):
        if not isinstance(bound, Field) and is_constant(bound):
            description[side] = np.asarray(bound, dtype=float).tolist()
        else:
            description[side] = _pack(f"{name}_{side}", _as_field(bound, field.mesh), variables)
    return description


def _as_field(bound: "Data | Field", mesh: Mesh) -> Field:
    """A function cannot be stored, so its projection stands for it."""
    if isinstance(bound, Field):
        return bound

    def finite(x: FloatArray, y: FloatArray) -> FloatArray:
        return evaluate(bound, x, y).clip(-_UNBOUNDED, _UNBOUNDED)

    return project(finite, mesh, _BOUND_DEGREE, finite(*mesh.centroids[:1].T).shape[:-1])


def load_solution(path: PathLike) -> Solution:
    dataset = _read(path, _SOLUTION)
    with blaming(path), _damage():
        layout = json.loads(dataset.attrs["layout"])
        mesh = _unpack_mesh(dataset, layout["boundaries"])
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
            edge_forces=dataset["edge_forces"].values if "edge_forces" in dataset else None,
        )


def _unpack_mesh(dataset: xr.Dataset, sizes: Mapping[str, int]) -> Mesh:
    pairs = np.split(dataset["named_edges"].values, np.cumsum([0, *sizes.values()]))[1:-1]
    polygons = Polygons(
        np.column_stack([dataset["x"].values, dataset["y"].values]),
        offsets_of(dataset["cell_size"].values),
        dataset["corner_vertex"].values,
        dict(zip(sizes, pairs, strict=True)),
    )
    return Mesh.checked(polygons, repair=False)[0]


def save_dataset(dataset: xr.Dataset, path: PathLike) -> None:
    """Store a dataset. An attribute that netCDF cannot hold, such as None, is kept as JSON."""
    _write(dataset, _DATASET, path)


def load_dataset(path: PathLike) -> xr.Dataset:
    """A stored dataset or solution, read whole."""
    dataset = _read(path, _DATASET, _SOLUTION)
    with blaming(path), _damage():
        for holder in _with_attributes(dataset):
            for name in json.loads(holder.attrs.pop("json_attributes", "[]")):
                holder.attrs[name] = json.loads(holder.attrs[name])
    return dataset


def _with_attributes(dataset: xr.Dataset) -> list[Any]:
    return [dataset, *dataset.variables.values()]


def _storable(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    encoded = {
        name: json.dumps(value, default=lambda item: item.tolist())
        for name, value in attributes.items()
        if isinstance(value, bool)
        or not isinstance(value, str | int | float | np.number | np.ndarray)
    }
    return {
        **attributes,
        **encoded,
        **({"json_attributes": json.dumps([*encoded])} if encoded else {}),
    }


def _write(dataset: xr.Dataset, kind: str, path: PathLike) -> None:
    stamp = {"format": kind, "format_version": VERSION, "provenance": provenance()}
    if isinstance(dataset.attrs.get("provenance"), Mapping):
        stamp["provenance"] = {**dataset.attrs["provenance"], **provenance()}
    # An encoding left from an earlier file could cut longer labels short.
    stored = dataset.drop_encoding().copy().assign_attrs(stamp)
    for holder in _with_attributes(stored):
        holder.attrs = _storable(holder.attrs)
    # HDF5 does not survive a full disk, so it writes to memory only.
    content = stored.to_netcdf(engine="h5netcdf")
    with atomic_path(path) as temporary:
        temporary.write_bytes(content)


def _read(path: PathLike, *kinds: str) -> xr.Dataset:
    stream = io.BytesIO(read_bytes(path))
    with blaming(path), _damage(), xr.open_dataset(stream, engine="h5netcdf") as dataset:
        if dataset.attrs.get("format") not in kinds:
            raise InputError(f"this is not a {kinds[0]}")
        if (version := dataset.attrs["format_version"]) > VERSION:
            raise InputError(
                f"its format version {version} is newer than {VERSION}, "
                "the latest that this release reads; upgrade vemsolve"
            )
        if dataset.nbytes > 4 * MAX_FILE_BYTES:
            raise InputError(f"it claims to hold {dataset.nbytes:,} bytes")
        return dataset.load().drop_encoding()


@contextmanager
def _damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, LookupError, TypeError, ValueError, RuntimeError, AttributeError) as error:
        raise InputError(f"this is not a file of vemsolve, or it is damaged ({error})") from None
