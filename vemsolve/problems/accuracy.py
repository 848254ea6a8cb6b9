"""A field's errors in several norms, absolute and relative, in one pass over the mesh."""

from collections.abc import Callable, Mapping

from vemsolve.data import Exact, FloatArray, IntArray, evaluate, like
from vemsolve.forms.assembly import Over, integrate
from vemsolve.forms.context import Cell
from vemsolve.forms.norms import error_degree, norm, slope_of, value_of
from vemsolve.forms.terms import Tensor, square
from vemsolve.spaces.field import AnyField, ClippedField
from vemsolve.spaces.space import Space
from vemsolve.spaces.symmetry import volumes

# The squared integrand, from a function's value and its gradient.
Norm = Callable[[Cell, Tensor, Tensor], Tensor]

STANDARD_NORMS: Mapping[str, Norm] = {
    "l2": lambda cell, value, gradient: square(value),
    "h1": lambda cell, value, gradient: square(gradient),
}


def measured_errors(
    field: AnyField,
    exact: Exact,
    norms: Mapping[str, Norm],
    over: Over = None,
    relative: bool = True,
) -> dict[str, float]:
    """Of Π⁰ in values and Π^∇ in gradients. Without an exact gradient there is only `l2`.

    An exact field of norm zero has no relative error.
    """
    smooth = not isinstance(field, ClippedField)
    gradient = exact.gradient if smooth and set(norms) != {"l2"} else None
    names = [name for name in norms if gradient is not None or name == "l2"]

    def squared(cell: Cell) -> list[list[Tensor]]:
        value, slope, slope_error = cell.at(exact.value), None, None
        if gradient is not None and not isinstance(field, ClippedField):
            slope = cell.at(gradient)
            slope_error = slope - slope_of(cell, field)
        pairs = (value - value_of(cell, field), slope_error), (value, slope)
        return [[norms[name](cell, *pair) for pair in pairs[: 1 + relative]] for name in names]

    errors: dict[str, float] = {}
    measured = norm(squared, field.space, over).tolist() if names else []
    for name, (error, *size) in zip(names, measured, strict=True):
        errors |= {name: error} | ({f"{name}_relative": error / size[0]} if any(size) else {})
    return errors


def less_its_mean(exact: Exact, space: Space) -> Exact:
    totals = integrate(lambda cell: cell.at(exact.value), space, degree=error_degree(space))
    mean = totals.sum() / volumes(space.mesh).sum()

    def value(x: FloatArray, y: FloatArray, cells: IntArray | None = None) -> FloatArray:
        return evaluate(exact.value, x, y, cells) - mean

    return Exact(like(exact.value, value), exact.gradient)
