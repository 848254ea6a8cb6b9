"""Data that a mesh's regions or its own arrays give."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.errors import InputError, unknown
from vemsolve.data import (
    CellData,
    Data,
    FloatArray,
    IntArray,
    MeshData,
    Shape,
    at_time,
    bound_to,
    evaluate,
    evaluate_at,
    is_constant,
)


@dataclass(eq=False)
class ByRegion(MeshData):
    """A datum that differs from one region of the mesh to the next.

    Args:
        regions: The datum in each region. Where regions overlap, a later one wins.
        default: The datum in all other cells. Without it, the regions must cover the mesh.
    """

    regions: Mapping[str, Data]
    default: "Data | None" = None

    def at_time(self, t: float) -> "ByRegion":
        data = [*self.regions.values(), self.default]
        now = at_time(data, t)
        return (
            self if now is data else ByRegion(dict(zip(self.regions, now, strict=False)), now[-1])
        )

    def _on(self, mesh: Mesh) -> Data:
        choice = np.full(mesh.n_cells, len(self.regions))
        for index, name in enumerate(self.regions):
            if name not in mesh.regions:
                raise unknown("region", name, mesh.regions)
            choice[mesh.regions[name]] = index
        if self.default is None and (choice == len(self.regions)).any():
            raise _uncovered(mesh, choice == len(self.regions))
        used, first, choice = np.unique(choice, return_index=True, return_inverse=True)
        data = [*self.regions.values(), self.default]
        options = [bound_to(data[index], mesh) for index in used]
        with np.errstate(all="ignore"):
            samples = [
                evaluate_at(option, mesh.centroids[[cell]].T, np.array([cell]))
                for option, cell in zip(options, first, strict=True)
            ]
        shape = max((sample.shape[:-1] for sample in samples), key=len)
        if all(map(is_constant, options)):
            table = np.concatenate([_widened(sample, shape) for sample in samples], axis=-1)
            return CellData(lambda x, y, cells: table[..., choice[cells]], mesh.locate)

        def values(x: FloatArray, y: FloatArray, cells: IntArray) -> FloatArray:
            result, chosen = np.empty(shape + x.shape), choice[cells]
            for index in np.unique(chosen):
                own = chosen == index
                part = evaluate(options[index], x[own], y[own], cells[own])
                result[..., own] = _widened(part, shape)
            return result

        return CellData(values, mesh.locate)


def _uncovered(mesh: Mesh, cells: FloatArray) -> InputError:
    x, y = mesh.centroids[np.argmax(cells)]
    others = [name for name, own in mesh.regions.items() if cells[own].any()]
    hint = f"name the region {others[0]!r} too, or give" if others else "give"
    return InputError(
        f"the regions leave {cells.sum():,} cells without data, as at ({x:.6g}, {y:.6g}): "
        f"{hint} a `default`"
    )


def _widened(values: FloatArray, shape: Shape) -> FloatArray:
    """A scalar beside matrices stands for its multiple of the identity."""
    if values.shape[:-1] == shape:
        return values
    if values.ndim > 1:
        raise InputError("the regions' data must have one shape")
    return (np.eye(2) if len(shape) == 2 else np.ones(2))[..., None] * values


@dataclass(eq=False)
class ByCell(MeshData):
    """A datum that is one of the arrays in `mesh.cell_data`.

    Args:
        name: The array's name. It has one column for a scalar, two or three for a vector, and
            four or nine for a matrix; a third direction is left out.
    """

    name: str

    def _on(self, mesh: Mesh) -> Data:
        if self.name not in mesh.cell_data:
            raise unknown("cell data", self.name, mesh.cell_data)
        columns = mesh.cell_data[self.name].reshape(mesh.n_cells, -1).T
        kept = {1: 0, 2: [0, 1], 3: [0, 1], 4: [[0, 1], [2, 3]], 9: [[0, 1], [3, 4]]}
        if len(columns) not in kept:
            raise InputError(f"the cell data {self.name!r} have {len(columns)} columns")
        table = columns[np.array(kept[len(columns)])]
        return CellData(lambda x, y, cells: table[..., cells], mesh.locate)
