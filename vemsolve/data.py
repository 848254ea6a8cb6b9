"""Coefficients, loads and boundary values: numbers or functions of x and y."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from inspect import Parameter, signature
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from meshgen.mesh import Mesh
from vemsolve.errors import InputError

FloatArray: TypeAlias = NDArray[Any]  # NumPy's stubs cannot follow float types through arithmetic
IntArray: TypeAlias = NDArray[np.integer[Any]]
BoolArray: TypeAlias = NDArray[np.bool_]
Shape: TypeAlias = tuple[int, ...]
Data: TypeAlias = "float | Callable[..., Any] | Sequence[Data] | FloatArray"
Requirement: TypeAlias = Literal[
    "finite", "positive", "non-negative", "definite", "semidefinite", "a number"
]

_SHAPE_NAMES: dict[Shape, str] = {(): "a scalar", (2,): "a vector of 2", (2, 2): "a 2 × 2 matrix"}


@dataclass(frozen=True)
class Exact:
    """A known field to measure errors against.

    Args:
        value: The field.
        gradient: Its gradient, for the H¹ error; of a vector, `gradient[i][j]` is ∂u_i/∂x_j.
    """

    value: Data
    gradient: "Data | None" = None


@dataclass(frozen=True, eq=False)
class CellData:
    """Data that depend on the cell as well as on the point, so that they can jump between cells.

    `function(x, y, cells)` gives the values. `locate` finds the cells of points (n, 2), for a
    caller that does not know them.
    """

    function: Callable[[FloatArray, FloatArray, IntArray], FloatArray]
    locate: Callable[[FloatArray], IntArray]

    def __call__(self, x: FloatArray, y: FloatArray, cells: IntArray | None = None) -> FloatArray:
        x, y = np.broadcast_arrays(x, y)
        if cells is None:
            cells = self.locate(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)
        return self.function(x, y, np.broadcast_to(cells, x.shape))


class MeshData(ABC):
    """Data that take a mesh to become values, and so outlast its refinement."""

    _last: "tuple[Mesh, Data] | None" = None

    @abstractmethod
    def _on(self, mesh: Mesh) -> Data: ...

    def on(self, mesh: Mesh) -> Data:
        if self._last is None or self._last[0] is not mesh:
            self._last = mesh, self._on(mesh)
        return self._last[1]

    def __call__(self, x: FloatArray, y: FloatArray) -> FloatArray:
        raise InputError("data by region or by cell have values only on a mesh: use data.on(mesh)")


def bound_to(data: Any, mesh: Mesh) -> Any:
    """The data with their values on this mesh; the very same data if they need no mesh."""
    if isinstance(data, MeshData):
        return data.on(mesh)
    return [bound_to(entry, mesh) for entry in data] if _needs_mesh(data) else data


def _needs_mesh(data: Data) -> bool:
    if isinstance(data, list | tuple):
        return any(map(_needs_mesh, data))
    return isinstance(data, MeshData)


def at_time(data: Any, t: float) -> Any:
    """The data at this time; the very same data if they do not depend on it.

    Those do that are functions of x, y and t, or whose own method `at_time` changes them.
    """
    given: Any = unchecked(data)
    if hasattr(given, "at_time"):
        now = given.at_time(t)
    elif isinstance(given, list | tuple):
        entries = [at_time(entry, t) for entry in given]
        now = given if all(a is b for a, b in zip(entries, given, strict=True)) else entries
    else:
        now = (lambda x, y: given(x, y, t)) if _takes_time(given) else given
    return data if now is given else now


def _takes_time(data: Any) -> bool:
    try:
        arguments = signature(data).parameters.values()
    except (TypeError, ValueError):
        return False
    by_position = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
    return sum(own.kind in by_position and own.default is own.empty for own in arguments) == 3


def is_constant(data: Data) -> bool:
    if isinstance(data, list | tuple):
        return all(is_constant(entry) for entry in data)
    return not callable(data)


def is_zero(data: Data) -> bool:
    return is_constant(data) and not np.any(np.asarray(data))


def evaluate(data: Data, x: FloatArray, y: FloatArray, cells: IntArray | None = None) -> FloatArray:
    """Values at the points, components first. `cells`, if known, broadcasts against x."""
    if isinstance(data, CellData):
        return _stack(data(x, y, cells), x.shape)
    if callable(data):
        return _stack(_called(data, x, y), x.shape)
    if is_constant(data):
        return _constant(_real(data), x.shape)
    assert isinstance(data, Sequence)
    return np.stack([evaluate(entry, x, y, cells) for entry in data])


def _called(function: Callable[..., Any], x: FloatArray, y: FloatArray) -> Any:
    try:
        return function(x, y)
    except (TypeError, ValueError) as error:
        if not re.search("converted to Python scalars|truth value of an array", str(error)):
            raise
        raise InputError(
            "a function of x and y gets whole arrays: use NumPy's functions in place of `math`, "
            "and np.where in place of `if`"
        ) from error


def evaluate_at(data: Data, points: FloatArray, cells: IntArray | None) -> FloatArray:
    """`evaluate` at points (2, ...)."""
    return evaluate(data, points[0], points[1], cells)


def _real(values: Any) -> FloatArray:
    if np.iscomplexobj(values):
        raise InputError("data must be real: solve for the real and imaginary parts together")
    return np.asarray(values, dtype=float)


def _stack(values: Any, points: Shape) -> FloatArray:
    if isinstance(values, list | tuple):
        return np.stack([_stack(entry, points) for entry in values])
    array = _real(values)
    if array.shape[-len(points) :] != points and array.shape in _SHAPE_NAMES:
        return _constant(array, points)
    return array if array.ndim > len(points) else np.broadcast_to(array, points)


def _constant(value: FloatArray, points: Shape) -> FloatArray:
    return np.broadcast_to(value.reshape(value.shape + (1,) * len(points)), value.shape + points)


def checked(name: str, data: Data, *shapes: Shape, require: Requirement = "finite") -> Data:
    """The same data, refused by name wherever they have a wrong shape or value.

    Constants are checked now; functions at every point where they are later evaluated.
    """
    shapes = shapes or ((),)
    if is_constant(data):
        try:
            constant = _real(data)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be real numbers or functions of x and y") from None
        if constant.shape == () and constant == 0 and () not in shapes:
            constant = np.zeros(shapes[0])
        _check_shape(name, constant.shape, shapes)
        if _violations(constant, constant.ndim, require).any():
            wanted = _wording(require, constant.ndim)
            raise InputError(f"{name} must be {wanted}, but is {constant.tolist()}")
        return constant.tolist()
    if (earlier := _check_of(data)) and earlier.name == name:
        data = earlier.data
    check = _Check(name, data, shapes, require)
    return _LaterCheck(check) if _needs_mesh(data) else like(data, check)


@dataclass(frozen=True, eq=False)
class _Check:
    name: str
    data: Data
    shapes: tuple[Shape, ...]
    require: Requirement

    def __call__(self, x: FloatArray, y: FloatArray, cells: IntArray | None = None) -> FloatArray:
        x, y = np.asarray(x), np.asarray(y)
        with np.errstate(all="ignore"):
            values = evaluate(self.data, x, y, cells)
        rank = values.ndim - x.ndim
        _check_shape(self.name, values.shape[:rank], self.shapes)
        bad = _violations(values, rank, self.require)
        if bad.any():
            at = tuple(np.argwhere(bad)[0])
            raise InputError(
                f"{self.name} must be {_wording(self.require, rank)}, but is "
                f"{values[..., *at].tolist()} at x = {x[at]:.6g}, y = {y[at]:.6g}"
            )
        return values


@dataclass(eq=False)
class _LaterCheck(MeshData):
    check: _Check

    def _on(self, mesh: Mesh) -> Data:
        check = self.check
        try:
            data = bound_to(check.data, mesh)
        except InputError as error:
            raise InputError(f"{check.name} has no value on this mesh: {error}") from None
        return checked(check.name, data, *check.shapes, require=check.require)


def unchecked(data: Data) -> Data:
    """The data as they were given, before any `checked`."""
    return unchecked(check.data) if (check := _check_of(data)) else data


def _check_of(data: Data) -> _Check | None:
    check = data.function if isinstance(data, CellData) else getattr(data, "check", data)
    return check if isinstance(check, _Check) else None


def like(data: Data, function: Callable[..., FloatArray]) -> Data:
    """`function(x, y, cells=None)` as data that are told their cells if `data` need them."""
    if isinstance(data, CellData):
        return CellData(function, data.locate)
    entries = data if isinstance(data, list | tuple) else ()
    found = (like(entry, function) for entry in entries)
    return next((entry for entry in found if isinstance(entry, CellData)), function)


def _check_shape(name: str, shape: Shape, allowed: Sequence[Shape]) -> None:
    if shape not in allowed:
        wanted = " or ".join(_SHAPE_NAMES[option] for option in allowed)
        raise InputError(f"{name} must be {wanted}, not {_SHAPE_NAMES.get(shape, shape)}")


def _wording(require: Requirement, rank: int) -> str:
    if require == "definite" and rank == 0:
        return "finite and positive"
    if require.endswith("definite"):
        return f"finite, symmetric and positive {require}"
    return require if require in ("finite", "a number") else f"finite and {require}"


def _violations(values: FloatArray, rank: int, require: Requirement) -> BoolArray:
    """For each point, whether the value there breaks the requirement."""
    good = ~np.isnan(values) if require == "a number" else np.isfinite(values)
    if require == "positive" or (require == "definite" and rank == 0):
        good &= values > 0
    elif require == "non-negative" or (require == "semidefinite" and rank == 0):
        good &= values >= 0
    elif require.endswith("definite") and good.all():
        (a, b), (c, d) = values
        slack = 1e-12 * (abs(a) + abs(d))
        least_eigenvalue = (a + d) / 2 - np.hypot((a - d) / 2, b)
        good &= (abs(b - c) <= slack) & (least_eigenvalue >= -slack)
        if require == "definite":
            good &= (a > 0) & (a * d > b * c)
    return ~np.asarray(good.all(axis=tuple(range(rank))) if rank else good)
