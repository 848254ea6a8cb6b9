"""The last argument of every form: the cells, or the boundary edges, that it is taken over."""

from functools import cached_property

import numpy as np

from vemsolve.errors import InputError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.local import Local
from vemsolve.forms.measures import Interior, Measure, Sides
from vemsolve.forms.stabilization import Projector, Recipe, stabilize
from vemsolve.forms.terms import Tensor, Term
from vemsolve.spaces.field import Field
from vemsolve.spaces.polynomials import dimension


class _WithFields(Measure):
    def known(self, field: Field) -> Argument:
        """A computed field, with the same projections as a trial function."""
        if field.mesh is not self._mesh:
            raise InputError("a field in a form must lie on the form's mesh")
        return Argument(self, field.space, _dofs=field.dofs)


class Edge(_WithFields, Sides):
    """A batch of edges, each seen from its cell."""


class Cell(_WithFields, Interior):
    """A batch of cells."""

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
        total = (values * self._rule[1]).sum(axis=1, keepdims=True)
        return Term.of(total / self._batch.areas[:, None])

    def projection(self, values: Tensor, degree: int) -> Tensor:
        """Π⁰ of known values, to a degree no higher than that of the functions in use."""
        self._require_whole_cells()

        def scalar(term: Term) -> Term:
            moments = self._weigh(term.value, None, dimension(degree))[..., 0]
            return Term.of(self._values(moments / self._batch.areas[:, None]))

        return np.frompyfunc(scalar, 1, 1)(values)

    def stabilization(
        self,
        u: Argument,
        v: Argument,
        weight: Tensor = 1.0,
        *,
        recipe: Recipe = "dofi-dofi",
        projector: Projector = "elliptic",
    ) -> Local:
        """weight · S((I − Π)u, (I − Π)v), with the weight averaged over each cell.

        Π is Π^∇_k (`elliptic`), Π⁰_k (`l2`) or Π^∇_{k−1} (`elliptic-lower`).
        """
        weights = np.broadcast_to(self.mean(weight).value, (len(self._batch.cells), 1))
        if not weights.any():
            return Local()
        return stabilize(u, v, weights[:, :, None], recipe, projector)

    def _require_whole_cells(self) -> None:
        if self._piece.patches is not None:
            raise InputError("a subdivided quadrature rule serves for integrals only")
