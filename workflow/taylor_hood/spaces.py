"""The spaces P(k+1)² × P(k) × P(k) on a mesh of triangles, and their functions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import skfem

from meshgen.mesh import Mesh
from vemsolve.data import FloatArray, IntArray, Shape

ORDERS = (1, 2)
_ELEMENTS = {1: skfem.ElementTriP1, 2: skfem.ElementTriP2, 3: skfem.ElementTriP3}

Basis = Any  # scikit-fem has no type annotations to rely on


@dataclass(frozen=True, eq=False)
class Samples:
    """Components first, then cells, then points; grad[i][j] is d value_i / d x_j."""

    value: FloatArray
    grad: FloatArray


@dataclass(frozen=True, eq=False)
class Function:
    """A scalar or a vector whose components share a Lagrange basis; `dofs` has them first."""

    basis: Basis
    dofs: FloatArray

    @property
    def shape(self) -> Shape:
        return self.dofs.shape[:-1]

    def evaluate(self, cells: IntArray, points: FloatArray) -> FloatArray:
        basis = self.basis
        local = basis.mapping.invF(points.T[:, :, None], tind=cells)[..., 0]
        shapes = np.array([basis.elem.lbasis(local, i)[0] for i in range(basis.Nbfun)])
        return (self.dofs[..., basis.element_dofs[:, cells]] * shapes).sum(axis=-2)

    def sampled(self, points: FloatArray | None = None) -> Samples:
        """At these reference points of every cell; by default at those of the quadrature.

        `Basis.interpolate` gives the same in many times as long.
        """
        basis = self.basis
        points = basis.X if points is None else points
        shapes, slopes = zip(
            *(basis.elem.lbasis(points, i) for i in range(basis.Nbfun)), strict=True
        )
        local = self.dofs[..., basis.element_dofs.T]
        along = [local @ slope for slope in np.swapaxes(slopes, 0, 1)]
        inverse = basis.mapping.invA[..., None]
        gradient = [along[0] * inverse[0, j] + along[1] * inverse[1, j] for j in (0, 1)]
        return Samples(local @ np.array(shapes), np.stack(gradient, axis=-3))


@dataclass(frozen=True, eq=False)
class Spaces:
    """A state holds both components of u, then p, then ψ."""

    mesh: Mesh
    order: int

    @cached_property
    def _grid(self) -> Any:
        arrays = self.mesh.vertices.T, self.mesh.indices.reshape(-1, 3).T
        return skfem.MeshTri(*map(np.ascontiguousarray, arrays))

    @cached_property
    def fine(self) -> Basis:
        """Of each velocity component."""
        return skfem.Basis(self._grid, _ELEMENTS[self.order + 1](), intorder=2 * self.order + 2)

    @cached_property
    def coarse(self) -> Basis:
        """Of the pressure and the potential."""
        return self.fine.with_element(_ELEMENTS[self.order]())

    @property
    def bases(self) -> tuple[Basis, ...]:
        return self.fine, self.fine, self.coarse, self.coarse

    @cached_property
    def starts(self) -> IntArray:
        return np.cumsum([0, *(basis.N for basis in self.bases)])

    @property
    def size(self) -> int:
        return int(self.starts[-1])

    @property
    def groups(self) -> tuple[slice, slice]:
        """The unknowns of the flow, and those of the potential."""
        return slice(0, self.starts[3]), slice(self.starts[3], self.size)

    @property
    def cell_dofs(self) -> IntArray:
        pairs = zip(self.bases, self.starts[:-1], strict=True)
        return np.vstack([basis.element_dofs + start for basis, start in pairs]).T

    def fields(self, state: FloatArray) -> dict[str, Function]:
        velocity, pressure, potential = np.split(state, self.starts[2:4])
        return {
            "velocity": Function(self.fine, velocity.reshape(2, -1)),
            "pressure": Function(self.coarse, pressure),
            "potential": Function(self.coarse, potential),
        }

    def velocity(self, flow: FloatArray) -> Samples:
        return Function(self.fine, flow[: self.starts[2]].reshape(2, -1)).sampled()

    def potential(self, dofs: FloatArray) -> Samples:
        return Function(self.coarse, dofs).sampled()

    def interpolated(self, fields: dict[str, Function]) -> FloatArray:
        """The state with the nodal values of these fields, which live on the same mesh."""
        parts = []
        for field, basis in zip(fields.values(), self.bases[1:], strict=True):
            cells = np.empty(basis.N, dtype=int)
            cells[basis.element_dofs] = np.arange(self.mesh.n_cells)
            parts.append(field.evaluate(cells, basis.doflocs.T))
        return np.concatenate(parts, axis=None)

    def edge_dofs(self, basis: Basis, edges: IntArray) -> IntArray:
        return basis.get_dofs(self._facets[edges]).all()

    def on_edges(self, basis: Basis, edges: IntArray) -> Basis:
        return basis.boundary(self._facets[edges])

    @cached_property
    def _facets(self) -> IntArray:
        """scikit-fem's number for each edge of the mesh."""
        return np.argsort(self.mesh.find_edges(self._grid.facets.T.astype(np.int64)))
