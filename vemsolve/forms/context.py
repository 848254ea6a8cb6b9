"""The last argument of every form: the cells, or the boundary edges, that it is taken over."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from vemsolve.data import Data, FloatArray
from vemsolve.errors import InputError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.interior import Interior
from vemsolve.forms.local import Local
from vemsolve.forms.measures import Measure
from vemsolve.forms.sides import Sides
from vemsolve.forms.stabilization import Projector, Recipe, stabilize
from vemsolve.forms.terms import VALUE, Coefficient, Key, Tensor, Term, each, inner
from vemsolve.spaces.field import Field
from vemsolve.spaces.polynomials import dimension
from vemsolve.spaces.symmetry import is_axisymmetric, sweep


class _WithFields(Measure):
    def known(self, field: Field) -> Argument:
        """A computed field, with the same projections as a trial function."""
        if not isinstance(field, Field):
            raise InputError("cell.known takes a computed field; other data enter by cell.at")
        if field.mesh is not self._mesh:
            raise InputError("a field in a form must lie on the form's mesh")
        return Argument(self, field.space, _dofs=field.dofs)

    def at(self, data: Data) -> Tensor:
        if isinstance(data, Field) and data.mesh is self._mesh:
            return self.known(data).value
        return super().at(data)


class Edge(_WithFields, Sides):
    """A batch of edges, each seen from its cell."""

    def jump(self, value: Tensor) -> Tensor:
        """On the boundary, the value itself."""
        return self._on_boundary(value)

    def average(self, value: Tensor) -> Tensor:
        """On the boundary, the value itself."""
        return self._on_boundary(value)

    def _on_boundary(self, value: Tensor) -> Tensor:
        if self._piece.sides is None:
            raise InputError('a jump or an average needs both cells: take the form over="interior"')
        return value


class Cell(_WithFields, Interior):
    """A batch of cells."""

    _stabilizes = True  # else every stabilisation counts as zero

    @cached_property
    def _stabilized(self) -> set[tuple[int, Projector]]:
        return set()

    @cached_property
    def _sweep(self) -> FloatArray:
        """Each cell's volume over its area: (cells, 1)."""
        return sweep(self._mesh, self._batch.centroids[0, :, None])

    @cached_property
    def boundary(self) -> Edge:
        """All sides of each cell."""
        self._require_whole_cells()
        return Edge(self._mesh, self._batch, self._piece, self._degree)

    def mean(self, coefficient: Tensor) -> Term:
        """The mean of a scalar over each cell. A Jacobian takes it as frozen."""
        self._require_whole_cells()
        values = Term.of(coefficient).value
        if np.shape(values)[1:] in ((), (1,)):
            return Term.of(values)
        total = (values * self._weights).sum(axis=1, keepdims=True)
        return Term.of(total / (self._batch.areas[:, None] * self._sweep))

    def projection(self, values: Tensor, degree: int) -> Tensor:
        """Π⁰ to a degree no higher than that of the functions in use: of known values, or of
        what is linear in the projections of one trial or test function."""
        self._require_whole_cells()
        size = dimension(degree)

        def coefficients(factor: Coefficient, matrix: FloatArray | None) -> FloatArray:
            moments = self._moments(factor, matrix, size)
            if not is_axisymmetric(self._mesh):
                return moments / self._batch.areas[:, None, None]
            return np.linalg.solve(self._moments(1.0, np.eye(size)[None], size), moments)

        def scalar(term: Term) -> Term:
            parts: dict[Key, Coefficient] = {}
            for (test, trial), factor in term.parts.items():
                if (own := test or trial) is None:
                    parts[VALUE] = self._values(coefficients(factor, None)[..., 0])
                elif own.pointwise or (test and trial):
                    raise InputError("cell.projection takes no product and no reconstruction")
                else:
                    lower = replace(own, matrix=coefficients(factor, own.matrix))
                    parts[(lower, None) if test else (None, lower)] = 1.0
            return Term(parts)

        return each(scalar, values)

    def mass(
        self, u: Argument, v: Argument, weight: Tensor = 1.0, *, recipe: Recipe = "dofi-dofi"
    ) -> Local:
        """∫ weight u · v together with its stabilisation, which is scaled by the cell's area.

        The weight is a scalar, or for vectors also a 2 × 2 matrix.
        """
        weight = self.at(weight) if isinstance(weight, list | tuple) else weight
        if np.ndim(weight):
            weighted, size = weight @ u.value, np.trace(weight) / 2
        else:
            weighted, size = weight * u.value, weight
        rest = self.stabilization(u, v, size * self.area, recipe=recipe, projector="l2")
        return self.integral(inner(weighted, v.value)) + rest

    def stabilization(
        self,
        u: Argument,
        v: Argument,
        weight: Tensor = 1.0,
        *,
        recipe: Recipe = "dofi-dofi",
        projector: Projector = "elliptic",
        frozen: bool = True,
    ) -> Local:
        """weight · S((I − Π)u, (I − Π)v), with the weight averaged over each cell.

        Π is Π^∇_k (`elliptic`), Π⁰_k (`l2`) or Π^∇_{k−1} (`elliptic-lower`). With the weight 1 it
        matches ∫ ∇u · ∇v, or in a C¹ space the Hessians. For ∫ u v use `mass`.
        A Jacobian takes the weight as a constant, unless `frozen` is false.
        """
        if not isinstance(u, Argument) or not isinstance(v, Argument):
            raise InputError("a stabilisation takes the functions themselves: (u, v), not u.value")
        if np.ndim(weight):
            raise InputError("the weight of a stabilisation must be a scalar")
        weights = np.broadcast_to(self.mean(weight).value, (len(self._batch.cells), 1))
        if not (self._stabilizes and weights.any()):
            return Local()
        self._stabilized.add((v._first_block, projector))
        local = stabilize(u, v, (weights * self._sweep)[:, :, None], recipe, projector)
        return local if frozen else local + self._through_weight(local, Term.of(weight), weights)

    def _through_weight(self, local: Local, weight: Term, means: FloatArray) -> Local:
        """What the change of the weight adds to the Jacobian of a stabilisation."""
        slopes = Term({(trial, None): part for (_, trial), part in weight.parts.items() if trial})
        totals = np.where(means == 0, np.inf, means) * self._batch.areas[:, None] * self._sweep
        vectors = {test: part for (test, trial), part in local.parts.items() if trial is None}
        return Local(
            {
                (test, block): vector[:, :, None] * (moments / totals)[:, None]
                for (block, _), moments in self.integral(slopes).parts.items()
                for test, vector in vectors.items()
            }
        )

    def _misweighs_mass(self) -> bool:
        """Whether a mass term was stabilised by a form that never asked for the cells' size."""
        return not self._knows_size and any(
            (block, False) in self._couplings
            and (projector == "l2" or (block, True) not in self._couplings)
            for block, projector in self._stabilized
        )

    def _require_whole_cells(self) -> None:
        if self._piece.patches is not None:
            raise InputError("a subdivided quadrature rule serves for integrals only")
