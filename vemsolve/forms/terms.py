"""The algebra of integrands.

A `Term` is a scalar expression at all quadrature points of a batch. It is a sum of products
coefficient × test operator × trial operator, in which either operator may be missing. Vectors and
matrices are NumPy arrays of terms, so `+`, `*`, `@` and `.T` mean what they do on paper.

An unknown in a nonlinear form carries both its value and a trial operator, like a dual number.
Products and functions apply the chain rule to that pair, which is how Jacobians come about.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.errors import InputError
from vemsolve.forms.local import Local

Tensor: TypeAlias = Any  # a number, a Term, or a NumPy array of those
Coefficient: TypeAlias = float | FloatArray  # a number, (cells, 1) or (cells, points)


@dataclass(frozen=True, eq=False)
class Operator:
    """A linear map from one block's local unknowns to what its measure integrates."""

    block: int
    matrix: FloatArray  # (cells, rows, N)
    measure: object
    derived: bool = False  # whether it differentiates
    pointwise: bool = False  # whether its rows are values at the points, even inside a cell


Key: TypeAlias = tuple[Operator | None, Operator | None]  # test, trial
VALUE: Key = (None, None)


def _function(
    value: Callable[[Any], Any], derivative: Callable[[Any], Any]
) -> Callable[["Term"], "Term"]:
    return lambda term: term.apply(value, derivative)


class Term:
    __slots__ = ("parts",)

    def __init__(self, parts: dict[Key, Coefficient]) -> None:
        self.parts = parts

    @classmethod
    def of(cls, value: "Term | Coefficient") -> "Term":
        if isinstance(value, Term):
            return value
        if isinstance(value, np.ndarray):
            return cls({VALUE: value})
        _refuse_unevaluated(value)
        return cls({VALUE: float(value)} if value else {})

    @property
    def value(self) -> Coefficient:
        """The numbers alone: what is built from them is frozen in a Jacobian."""
        return self.parts.get(VALUE, 0.0)

    def __add__(self, other: Tensor) -> Tensor:
        if isinstance(other, np.ndarray | Local):
            return NotImplemented
        parts = dict(self.parts)
        for key, coefficient in Term.of(other).parts.items():
            parts[key] = parts[key] + coefficient if key in parts else coefficient
        return Term(parts)

    def __mul__(self, other: Tensor) -> Tensor:
        if not isinstance(other, Term | float | int | np.number):
            _refuse_unevaluated(other)
            return NotImplemented
        factors = Term.of(other).parts  # type: ignore[arg-type]
        parts: dict[Key, Coefficient] = {}
        for (test, trial), left in self.parts.items():
            for (other_test, other_trial), right in factors.items():
                if test and other_test:
                    raise InputError("a form must be linear in its test function")
                if trial and other_trial:
                    if (test, None) in self.parts and (other_test, None) in factors:
                        continue  # second order in the increment
                    raise InputError("a bilinear form must be linear in its trial function")
                key = (test or other_test, trial or other_trial)
                product = _times(left, right)
                parts[key] = parts[key] + product if key in parts else product
        return Term(parts)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Tensor:
        return self * -1.0

    def __sub__(self, other: Tensor) -> Tensor:
        return self + -other

    def __rsub__(self, other: Tensor) -> Tensor:
        return -self + other

    def __truediv__(self, other: Tensor) -> Tensor:
        return self * other**-1.0

    def __rtruediv__(self, other: Tensor) -> Tensor:
        return self**-1.0 * other

    def __pow__(self, power: "float | Term") -> "Term":
        if isinstance(power, Term):
            return (power * self.log()).exp()
        return self.apply(lambda t: t**power, lambda t: power * t ** (power - 1))

    def __rpow__(self, base: float) -> "Term":
        return (self * np.log(base)).exp()

    def __lt__(self, other: Tensor) -> "Term":
        """1 where it holds and 0 elsewhere, as are the other comparisons."""
        return (other - self).apply(lambda t: np.heaviside(t, 0), np.zeros_like)

    def __gt__(self, other: Tensor) -> "Term":
        return -self < -other

    def __le__(self, other: Tensor) -> "Term":
        return 1 - (self > other)

    def __ge__(self, other: Tensor) -> "Term":
        return 1 - (self < other)

    def __eq__(self, other: Tensor) -> Tensor:
        if not isinstance(other, Term | float | int | np.number):
            return NotImplemented
        return (self <= other) * (self >= other)

    def __ne__(self, other: Tensor) -> Tensor:
        equal = self.__eq__(other)
        return equal if equal is NotImplemented else 1 - equal

    def __bool__(self) -> bool:
        raise InputError("a form cannot branch: multiply by a comparison, as in (cell.x < 1) * f")

    def __float__(self) -> float:
        raise InputError(
            "a quantity of a form has many values, so `math` and float() cannot take it: "
            "use NumPy's functions, as in np.sin(cell.x)"
        )

    def apply(self, function: Callable[[Any], Any], derivative: Callable[[Any], Any]) -> "Term":
        """A function of this term; the derivative is called only for a Jacobian."""
        increments = {key: factor for key, factor in self.parts.items() if key != VALUE}
        if increments and (VALUE not in self.parts or any(test for test, _ in increments)):
            raise InputError("a form must be linear in its trial and test functions")
        parts = {VALUE: function(self.value)}
        if increments:
            slope = derivative(self.value)
            parts |= {key: _times(slope, factor) for key, factor in increments.items()}
        return Term(parts)

    # NumPy's functions call these methods, so np.sinh(u.value) works inside a form.
    __abs__ = _function(np.abs, np.sign)
    sqrt = _function(np.sqrt, lambda t: 0.5 / np.sqrt(t))
    exp = _function(np.exp, np.exp)
    log = _function(np.log, lambda t: 1 / t)
    sin = _function(np.sin, np.cos)
    cos = _function(np.cos, lambda t: -np.sin(t))
    tan = _function(np.tan, lambda t: np.cos(t) ** -2)
    sinh = _function(np.sinh, np.cosh)
    cosh = _function(np.cosh, np.sinh)
    tanh = _function(np.tanh, lambda t: 1 - np.tanh(t) ** 2)
    arctan = _function(np.arctan, lambda t: 1 / (1 + t**2))


def _refuse_unevaluated(value: object) -> None:
    if callable(value):
        raise InputError("a function or a field enters a form as cell.at(function)")
    if isinstance(value, Local):
        raise InputError("only a number can scale an integral: put other factors inside it")


def each(function: Callable[[Term], Term], value: Tensor) -> Tensor:
    """The function of every component."""
    return np.frompyfunc(lambda entry: function(Term.of(entry)), 1, 1)(value)


def _times(left: Coefficient, right: Coefficient) -> Coefficient:
    if isinstance(left, float) and left == 1:
        return right
    if isinstance(right, float) and right == 1:
        return left
    return left * right


def tensor(entries: Any) -> Tensor:
    """Nested lists of terms as an array of terms."""
    return np.array(entries, dtype=object) if isinstance(entries, list) else entries


def inner(left: Tensor, right: Tensor) -> Tensor:
    """The inner product of two quantities of a form.

    Args:
        left: A scalar, a vector or a matrix.
        right: Another of the same shape.

    Returns:
        The product of scalars, the dot product of vectors, or A : B of matrices.

    Raises:
        InputError: If the shapes differ.
    """
    if np.shape(left) != np.shape(right):
        raise InputError(f"inner needs equal shapes, not {np.shape(left)} and {np.shape(right)}")
    product = left * right
    return product.sum() if isinstance(product, np.ndarray) else product


def square(value: Tensor) -> Tensor:
    return inner(value, value)


def clip(value: Tensor, lower: Tensor, upper: Tensor) -> Tensor:
    """Each component cut off at its bounds, with the generalised derivative 1 between them."""

    def scalar(term: Term, below: Term, above: Term) -> Term:
        low, high = Term.of(below).value, Term.of(above).value
        return term.apply(lambda t: np.clip(t, low, high), lambda t: 1.0 * ((low < t) & (t < high)))

    with np.errstate(invalid="ignore"):
        return np.frompyfunc(scalar, 3, 1)(value, lower, upper)
