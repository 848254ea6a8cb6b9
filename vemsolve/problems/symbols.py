"""Exact fields and parameters as formulas, with the operators that a strong form is written in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vemcommon.errors import InputError
from vemcommon.expression.calculus import derivative
from vemcommon.expression.tree import ZERO, Node, T, X, Y, apply, as_node

# A node, or a NumPy array of nodes.
Symbolic = Any


class NotGiven(InputError):
    """A strong form asked for something that the case leaves out."""

    def __init__(self, name: str) -> None:
        super().__init__(f"{name} is not given")
        self.name = name


@dataclass(frozen=True)
class Symbols:
    """What `Problem.strong_form` gets: `s["name"]` is an exact field or a parameter.

    Scalars take arithmetic and NumPy's functions. Vectors and matrices are NumPy arrays of
    scalars, so `@` and `.T` mean what they do on paper.

    Attributes:
        method: The settings that the case states.
    """

    _values: Mapping[str, Any]  # None for what is given, but not as a formula
    _axisymmetric: bool = False
    method: Mapping[str, Any] = field(default_factory=dict)
    _rates: list[Symbolic] = field(default_factory=list)  # all that `dt` was asked for

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def __getitem__(self, name: str) -> Symbolic:
        if self._values.get(name) is None:
            raise NotGiven(name)
        return _symbolic(self._values[name])

    def get(self, name: str, default: Any = 0.0) -> Symbolic:
        """A field or parameter that the case may leave out.

        Args:
            name: Its name.
            default: What stands for it then.

        Returns:
            Its formula.
        """
        return self[name] if name in self else _symbolic(default)

    def grad(self, value: Symbolic) -> Symbolic:
        """The gradient.

        Args:
            value: A scalar or a vector.

        Returns:
            A vector, or for a vector the matrix in which `grad[i, j]` is ∂u_i/∂x_j.
        """
        if np.ndim(value):
            return np.array([self.grad(part) for part in value])
        return np.array([derivative(as_node(value), axis) for axis in (X, Y)])

    def dt(self, value: Symbolic) -> Symbolic:
        """The derivative in time, which is zero in a steady case.

        Args:
            value: A scalar or a vector.

        Returns:
            A formula of the same shape.
        """
        if np.ndim(value):
            return np.array([self.dt(part) for part in value])
        self._rates.append(value)
        return derivative(as_node(value), T)

    def div(self, value: Symbolic, hoop: Symbolic = 0.0) -> Symbolic:
        """The divergence of a vector, or of each row of a matrix.

        Args:
            value: The vector or the matrix.
            hoop: About an axis, the matrix's further entry in the direction of rotation.

        Returns:
            A scalar for a vector, and a vector for a matrix.

        Raises:
            InputError: The value is a scalar.
        """
        if np.ndim(value) == 2:
            return np.array([self.div(value[0]) - self._over_radius(hoop), self.div(value[1])])
        if np.ndim(value) != 1:
            raise InputError("only a vector or a matrix has a divergence")
        first, second = map(as_node, value)
        return derivative(first, X) + derivative(second, Y) + self.hoop(value)

    def hoop(self, vector: Symbolic) -> Symbolic:
        """The entry that a vector's gradient has in the direction of rotation.

        Args:
            vector: The vector u.

        Returns:
            u_r/r about an axis, and 0 in the plane.
        """
        return self._over_radius(vector[0])

    def _over_radius(self, value: Symbolic) -> Node:
        """A rule may have points of weight zero on the axis, where any finite value will do."""
        return apply("where", apply("<", 0, X), value / X, 0) if self._axisymmetric else ZERO

    def diffusion(self, coefficient: Symbolic, value: Symbolic) -> Symbolic:
        """div(coefficient grad value)

        Args:
            coefficient: A scalar, or for a scalar value also a matrix.
            value: A scalar or a vector.

        Returns:
            A formula of the value's shape.
        """
        if np.ndim(value):
            return self.div(coefficient * self.grad(value), coefficient * self.hoop(value))
        return self.div(self.times(coefficient, self.grad(value)))

    def times(self, coefficient: Symbolic, vector: Symbolic) -> Symbolic:
        """A scalar or a matrix times a vector.

        Args:
            coefficient: The scalar or the matrix.
            vector: The vector.

        Returns:
            The product, a vector.
        """
        return coefficient @ vector if np.ndim(coefficient) else coefficient * vector

    def clip(self, value: Symbolic, lower: Symbolic, upper: Symbolic) -> Symbolic:
        """Each component cut off at its bounds.

        Args:
            value: A scalar or a vector.
            lower: The least value, for all components or for each.
            upper: The greatest, likewise.

        Returns:
            A formula of the value's shape.
        """
        cut = np.frompyfunc(lambda v, low, high: apply("min", apply("max", v, low), high), 3, 1)
        return cut(value, lower, upper)


def _symbolic(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _symbolic(entry) for name, entry in value.items()}
    if isinstance(value, tuple | list):
        return np.array([_symbolic(entry) for entry in value])
    return as_node(value)


def as_formula(value: Symbolic) -> Any:
    """A node, or nested tuples of nodes."""
    if isinstance(value, Node) or not np.ndim(value):
        return as_node(value)
    return tuple(map(as_formula, value))
