"""Quadrature over the inside of cells."""

from functools import cached_property

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.errors import InputError
from vemsolve.forms.measures import Measure
from vemsolve.forms.terms import Coefficient, Operator
from vemsolve.spaces.batches import cell_triangles
from vemsolve.spaces.quadrature import patch_rule
from vemsolve.spaces.sharing import compact, product, spread, uniform
from vemsolve.spaces.space import Space
from vemsolve.spaces.symmetry import is_axisymmetric


class NeedsTriangles(Exception):
    """Asks the assembly to take the form again, with a rule on each cell's triangles."""


class Interior(Measure):
    """Operators stay polynomial coefficients, so constant coefficients need no quadrature."""

    _on_triangles = False  # those of `cell_triangles`, on which a reconstruction is smooth

    @cached_property
    def _rule(self) -> tuple[FloatArray, FloatArray]:
        batch, patches = self._batch, self._piece.patches
        if self._on_triangles:
            patches = batch.patches_of(cell_triangles(self._mesh, batch)[..., [0, 1, 2, 2]])
        if patches is not None or batch.model is None:
            return patch_rule(batch.patches if patches is None else patches, self._degree)
        points, weights = patch_rule(batch.model.patches, self._degree)
        weights = spread(weights, len(batch.cells))
        return np.broadcast_to(points, (2, *weights.shape)), weights

    def _reconstruction(self, space: Space) -> FloatArray:
        """The operators that give the reconstruction at the points: (2, cells, points, N)."""
        if self._piece.patches is not None:
            raise InputError("a subdivided quadrature rule cannot take a reconstruction")
        reconstruction = space.reconstructions[self._piece.batch]
        if not self._on_triangles:
            raise NeedsTriangles
        if id(reconstruction) not in self._reconstructed:
            values = reconstruction.at_rule(self._degree, self._piece.rows)
            if is_axisymmetric(self._mesh):
                values *= (self._batch.centroids[0, :, None] / self._points[0])[..., None]
            self._reconstructed[id(reconstruction)] = values
        return self._reconstructed[id(reconstruction)]

    @cached_property
    def _reconstructed(self) -> dict[int, FloatArray]:
        return {}

    def _rows_of(self, polynomials: FloatArray) -> FloatArray:
        return polynomials

    def _values(self, rows: FloatArray) -> FloatArray:
        if rows.shape[1] <= 1:
            return rows.sum(axis=1, keepdims=True)
        return spread(product(rows[:, None], self._polynomials(rows.shape[1]))[:, 0], len(rows))

    def _weigh(
        self, coefficient: Coefficient, test: Operator, trial: Operator | None
    ) -> FloatArray:
        if test.pointwise:
            weights = (self._weights * coefficient)[:, :, None]
            return weights if trial is None else weights * self._at_points(trial)
        rows = test.matrix.shape[1]
        if trial and trial.pointwise:
            weights = (self._weights * coefficient)[:, None]
            return (self._polynomials(rows) * weights) @ trial.matrix
        return self._moments(coefficient, trial.matrix if trial else None, rows)

    def _at_points(self, operator: Operator) -> FloatArray:
        if operator.pointwise:
            return operator.matrix
        return self._polynomials(operator.matrix.shape[1]).transpose(0, 2, 1) @ operator.matrix

    def _moments(self, coefficient: Coefficient, trial: FloatArray | None, rows: int) -> FloatArray:
        """Integrals of coefficient × trial polynomials against the first basis functions."""
        orthonormal = self._piece.patches is None and not is_axisymmetric(self._mesh)
        if orthonormal and np.shape(coefficient)[1:] in ((), (1,)):
            scale = (coefficient * self._batch.areas[:, None])[:, :, None]
            if trial is None:
                return scale * np.eye(rows, 1)
            if self._batch.model is not None:
                scale, trial = uniform(scale), compact(trial)
            if trial.shape[1] >= rows:
                return scale * trial[:, :rows]
            moments = np.zeros((max(len(scale), len(trial)), rows, trial.shape[2]))
            np.multiply(scale, trial, out=moments[:, : trial.shape[1]])
            return moments
        weights, tests = self._weights * coefficient, self._polynomials(rows)
        if trial is None:
            return spread(product(tests, weights[:, :, None]), len(weights))
        columns = self._polynomials(trial.shape[1]).transpose(0, 2, 1)
        return product(product(tests * weights[:, None], columns), trial)
