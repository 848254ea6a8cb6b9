"""Trial, test and known functions as a form sees them: through their computable projections."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NoReturn

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.errors import InputError
from vemsolve.forms.interior import Interior
from vemsolve.forms.measures import Measure
from vemsolve.forms.sides import Sides
from vemsolve.forms.terms import VALUE, Coefficient, Key, Operator, Tensor, Term, tensor
from vemsolve.spaces.elements.base import Projectors, Trace
from vemsolve.spaces.sharing import once, product
from vemsolve.spaces.space import Space
from vemsolve.spaces.symmetry import is_axisymmetric


class NeedsProjection:
    """Explains the slip of computing with a function itself."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise InputError(
            "a form sees a function only through its projections: write u.value or u.grad, not u"
        )

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __neg__ = __pow__ = _refuse
    __truediv__ = __rtruediv__ = __matmul__ = __rmatmul__ = __float__ = __array_ufunc__ = _refuse


@dataclass(frozen=True, eq=False)
class Argument(NeedsProjection):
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

    @cached_property
    def div(self) -> Tensor:
        """Π⁰_{k−1} div u, or div u itself in a flux space. About an axis it includes `hoop`."""
        if not self._space.shape:
            raise InputError("a scalar function has no divergence")
        if self._element.divergence is None:
            return self.grad[0, 0] + self.grad[1, 1] + self.hoop
        rows = self._measure._rows_of(self._element.divergence)
        return self._term(0, rows, derived=True) + self.hoop

    @cached_property
    def hoop(self) -> Tensor:
        """u_r / r about an axis, and 0 in the plane: the entry of ∇u that `grad` leaves out."""
        if not self._space.shape or not is_axisymmetric(self._space.mesh):
            return Term({})
        return self.value[0] * self._curvature

    @cached_property
    def hessian(self) -> Tensor:
        """∇Π⁰_{k−1}∇u, or Π⁰_{k−2}∇∇u in a C¹ space. For a vector the component comes first."""
        shape = (*self._space.shape, 2, 2)
        if self._space.order < 2:
            return np.full(shape, Term({}))
        second = self._element.hessian
        if second is None:
            second = once(
                np.matmul,
                self._lower_derivatives[:, None, None],
                self._element.gradient[:, :, :, None],
            )
        rows = tensor([self._gradient(second[:, :, axis]) for axis in range(2)])
        return rows.swapaxes(0, 1) if self._space.shape else rows

    @cached_property
    def laplacian(self) -> Tensor:
        """The trace of `hessian`, and about an axis the terms in 1/r too."""
        element, shape = self._element, self._space.shape
        if self._space.order < 2 or element.hessian is not None:
            plane = np.trace(self.hessian, axis1=-2, axis2=-1)
        else:
            derivatives = self._lower_derivatives
            plane = self._polynomial(
                lambda i: once(_divergence, derivatives, element.gradient[:, i]), derived=True
            )
        if not is_axisymmetric(self._space.mesh):
            return plane
        radial = self.grad[:, 0] - tensor([self.hoop, 0.0]) if shape else self.grad[0]
        return plane + radial * self._curvature

    @cached_property
    def elliptic_grad(self) -> Tensor:
        """∇Π^∇_k u"""
        return self._gradient_of(self._element.elliptic)

    @cached_property
    def value_grad(self) -> Tensor:
        """∇Π⁰_k u"""
        return self._gradient_of(self._element.l2)

    @cached_property
    def reconstructed(self) -> Tensor:
        """A divergence-free velocity as polynomials on the cell's triangles, with its own
        divergence and normal trace. A gradient tested with it goes wholly into the pressure."""
        if not isinstance(self._measure, Interior):
            raise InputError("a reconstruction exists inside cells: on edges use u.trace")
        matrices = self._measure._reconstruction(self._space)
        return tensor([self._term(0, matrix, derived=False, pointwise=True) for matrix in matrices])

    @cached_property
    def trace(self) -> Tensor:
        """What the unknowns tell of u on the sides: all of it in a continuous space, the normal
        part in a flux space, and its projection to degree k − 1 in a nonconforming one."""
        return self._along_sides("value")

    @cached_property
    def tangential_derivative(self) -> Tensor:
        """The counter-clockwise derivative of the trace."""
        return self._along_sides("along")

    @cached_property
    def normal_derivative(self) -> Tensor:
        """The outward derivative on the sides, which a C¹ function has."""
        return self._along_sides("across")

    @property
    def order(self) -> int:
        """That of its space."""
        return self._space.order

    def on(self, measure: Measure) -> "Argument":
        """The same function elsewhere, as in `u.on(cell.boundary)`."""
        return replace(self, _measure=measure)

    @cached_property
    def _element(self) -> Projectors:
        return self._measure._element(self._space)

    @property
    def _lower_derivatives(self) -> FloatArray:
        return self._element.basis.truncated(self._space.order - 1).derivatives

    @cached_property
    def _curvature(self) -> Term:
        """1/r, and 0 along the axis, where every weight vanishes."""
        radii = self._measure._points[0]
        return Term.of(np.divide(1, radii, out=np.zeros_like(radii), where=radii > 0))

    @cached_property
    def _local_dofs(self) -> list[FloatArray]:
        """The values of each block's local unknowns: (cells, N, 1)."""
        assert self._dofs is not None
        blocks = self._dofs.reshape(self._space.copies, -1)
        return [block.take(self._element.dofs)[:, :, None] for block in blocks]

    def _components(self, rows: Callable[[int], FloatArray], derived: bool = False) -> Tensor:
        """A term for each component, from the operator on each of the element's own."""
        matrices = [rows(i) for i in range(self._element.l2.shape[1])]
        terms = [
            self._term(copy, m, derived) for copy in range(self._space.copies) for m in matrices
        ]
        return tensor(terms) if self._space.shape else terms[0]

    def _term(self, copy: int, matrix: FloatArray, derived: bool, pointwise: bool = False) -> Term:
        parts: dict[Key, Coefficient] = {}
        if self._dofs is not None:
            rows = product(matrix, self._local_dofs[copy])[..., 0]
            parts[VALUE] = rows if pointwise else self._measure._values(rows)
        if self._role:
            operator = Operator(self._first_block + copy, matrix, self._measure, derived, pointwise)
            parts[(operator, None) if self._role == "test" else (None, operator)] = 1.0
        return Term(parts)

    def _polynomial(
        self, coefficients: Callable[[int], FloatArray], derived: bool = False
    ) -> Tensor:
        return self._components(lambda i: self._measure._rows_of(coefficients(i)), derived)

    def _gradient(self, coefficients: FloatArray) -> Tensor:
        along_x = self._polynomial(lambda i: coefficients[:, i, 0], derived=True)
        along_y = self._polynomial(lambda i: coefficients[:, i, 1], derived=True)
        return tensor([along_x, along_y]).T

    def _gradient_of(self, projector: FloatArray) -> Tensor:
        if self._space.order <= 1 and not is_axisymmetric(self._space.mesh):
            return self.grad
        return self._gradient(
            once(np.matmul, self._element.basis.derivatives[:, None], projector[:, :, None])
        )

    def _along_sides(self, what: Trace) -> Tensor:
        if not isinstance(self._measure, Sides):
            raise InputError("a trace exists only on sides: use u.on(cell.boundary), or `over`")
        traces = self._measure._trace(self._space, what)
        return self._components(lambda i: traces[:, i], derived=what != "value")


def _divergence(derivatives: FloatArray, components: FloatArray) -> FloatArray:
    return derivatives[:, 0] @ components[:, 0] + derivatives[:, 1] @ components[:, 1]
