"""Trial, test and known functions as a form sees them: through their computable projections."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.errors import InputError
from vemsolve.forms.measures import Measure, Sides
from vemsolve.forms.terms import VALUE, Coefficient, Key, Operator, Tensor, Term, tensor
from vemsolve.spaces.elements import Element
from vemsolve.spaces.space import Space


@dataclass(frozen=True, eq=False)
class Argument:
    """A function on one batch. With both values and a role it is a point of linearisation."""

    _measure: Measure
    _space: Space
    _role: Literal["trial", "test"] | None = None
    _first_block: int = 0
    _dofs: FloatArray | None = None

    @cached_property
    def value(self) -> Tensor:
        """Π⁰_k u; but on chosen edges u itself, which Π⁰ would give an order less exactly."""
        if self._measure._piece.sides is not None and self._space.continuous:
            return self.trace
        return self._polynomial(lambda i: self._element.l2[:, i])

    @cached_property
    def grad(self) -> Tensor:
        """Π⁰_{k−1}∇u; for a vector, grad[i, j] = ∂u_i/∂x_j."""
        return self._gradient(self._element.gradient)

    @property
    def div(self) -> Tensor:
        """Π⁰_{k−1} div u"""
        if not self._space.shape:
            raise InputError("a scalar function has no divergence")
        return self.grad[0, 0] + self.grad[1, 1]

    @cached_property
    def laplacian(self) -> Tensor:
        """div Π⁰_{k−1}∇u"""
        if self._space.order < 2:
            return tensor([Term({})] * 2) if self._space.shape else Term({})
        derivatives = self._element.basis.truncated(self._space.order - 1).derivatives
        return self._polynomial(lambda i: (derivatives @ self._element.gradient[:, i]).sum(axis=1))

    @cached_property
    def elliptic_grad(self) -> Tensor:
        """∇Π^∇_k u"""
        return self._gradient_of(self._element.elliptic)

    @cached_property
    def value_grad(self) -> Tensor:
        """∇Π⁰_k u"""
        return self._gradient_of(self._element.l2)

    @cached_property
    def trace(self) -> Tensor:
        """u itself, which is known on the sides."""
        return self._along_sides(derivative=0)

    @cached_property
    def tangential_derivative(self) -> Tensor:
        """The counter-clockwise derivative of the trace."""
        return self._along_sides(derivative=1)

    def on(self, measure: Measure) -> "Argument":
        """The same function elsewhere, as in `u.on(cell.boundary)`."""
        return replace(self, _measure=measure)

    @cached_property
    def _element(self) -> Element:
        return self._measure._element(self._space)

    @cached_property
    def _local_dofs(self) -> list[FloatArray]:
        """The values of each block's local unknowns: (cells, N, 1)."""
        assert self._dofs is not None
        blocks = self._dofs.reshape(self._space.copies, -1)
        return [block[self._element.dofs][:, :, None] for block in blocks]

    def _components(self, rows: Callable[[int], FloatArray]) -> Tensor:
        """A term for each component, from the operator on each of the element's own."""
        matrices = [rows(i) for i in range(self._element.l2.shape[1])]
        terms = [self._term(copy, m) for copy in range(self._space.copies) for m in matrices]
        return tensor(terms) if self._space.shape else terms[0]

    def _term(self, copy: int, matrix: FloatArray) -> Term:
        parts: dict[Key, Coefficient] = {}
        if self._dofs is not None:
            parts[VALUE] = self._measure._values((matrix @ self._local_dofs[copy])[..., 0])
        if self._role:
            operator = Operator(self._first_block + copy, matrix, self._measure)
            parts[(operator, None) if self._role == "test" else (None, operator)] = 1.0
        return Term(parts)

    def _polynomial(self, coefficients: Callable[[int], FloatArray]) -> Tensor:
        return self._components(lambda i: self._measure._rows_of(coefficients(i)))

    def _gradient(self, coefficients: FloatArray) -> Tensor:
        along_x = self._polynomial(lambda i: coefficients[:, i, 0])
        along_y = self._polynomial(lambda i: coefficients[:, i, 1])
        return tensor([along_x, along_y]).T

    def _gradient_of(self, projector: FloatArray) -> Tensor:
        if self._space.order <= 1:
            return self.grad
        return self._gradient(self._element.basis.derivatives[:, None] @ projector[:, :, None])

    def _along_sides(self, derivative: int) -> Tensor:
        sides = self._measure
        if not isinstance(sides, Sides) or not self._space.continuous:
            raise InputError("a trace exists only on sides, and only in a continuous space")
        order, count = self._space.order, np.shape(self._element.dofs)[1]
        return self._components(lambda i: sides._trace(order, i, count, derivative))
