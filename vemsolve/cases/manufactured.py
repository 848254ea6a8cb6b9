"""The loads for which given fields solve a problem.

Every problem is a choice of terms from one scalar and one momentum equation, and a term is
present when its parameter is.
"""

import math
from collections.abc import Mapping

from vemcommon.errors import InputError
from vemcommon.expression.calculus import derivative, gradient
from vemcommon.expression.tree import ZERO, Node, X, Y, apply, clip, number
from vemsolve.cases.formulas import Formula

Formulas = Mapping[str, Formula]
Vector = tuple[Node, Node]


def load(field: str, parameters: Formulas, exact: Formulas) -> Formula:
    """The right-hand side of the equation for `field`."""
    value = exact[field]
    if field == "solution":
        transported = _along(parameters["transport"], value)
        return (
            transported
            - _diffusion(parameters["diffusion"], value)
            + parameters["reaction"] * value
        )
    if field == "potential":
        transported = _along(_needed("velocity", exact, "source.potential"), value)
        charge = parameters["alpha0"] * apply("sinh", parameters["alpha1"] * value)
        return transported - _diffusion(parameters["permittivity"], value) + charge
    force = _momentum(parameters, value, exact.get("pressure", ZERO))
    if "permittivity" in parameters:
        potential = _needed("potential", exact, "source.velocity")
        charge = _diffusion(parameters["permittivity"], potential)
        return tuple(
            f + charge * e for f, e in zip(force, parameters["electric_field"], strict=True)
        )
    if "regularization" in parameters:
        return _difference(force, control(parameters, exact))
    return force


def control(parameters: Formulas, exact: Formulas) -> Formula:
    if "control" in exact:
        return exact["control"]
    adjoint = _needed("adjoint_velocity", exact, "source.velocity")
    lower = _as_vector(parameters.get("lower", number(-math.inf)))
    upper = _as_vector(parameters.get("upper", number(math.inf)))
    return tuple(
        clip(-adjoint[i] / parameters["regularization"], lower[i], upper[i]) for i in range(2)
    )


def target(parameters: Formulas, exact: Formulas) -> Vector:
    velocity = _needed("velocity", exact, "parameters.target")
    adjoint = _needed("adjoint_velocity", exact, "parameters.target")
    # The adjoint pressure enters with the opposite sign.
    pressure = -exact.get("adjoint_pressure", ZERO)
    return _difference(velocity, _momentum(parameters, adjoint, pressure))


def jacobian(value: Formula) -> Formula:
    return tuple(map(gradient, value)) if isinstance(value, tuple) else gradient(value)


def _needed(field: str, exact: Formulas, derived: str) -> Formula:
    if field not in exact:
        raise InputError(f"give {derived}, or exact.{field} so that it can be derived")
    return exact[field]


def _momentum(parameters: Formulas, velocity: Vector, pressure: Node) -> Vector:
    drag = parameters.get("inverse_permeability", ZERO)
    rows = drag if isinstance(drag, tuple) else ((drag, ZERO), (ZERO, drag))
    first, second = (
        slope
        - _diffusion(parameters["viscosity"], component)
        + parameters.get("density", ZERO) * _along(velocity, component)
        + _dot(row, velocity)
        for component, slope, row in zip(velocity, gradient(pressure), rows, strict=True)
    )
    return first, second


def _diffusion(coefficient: Node, value: Node) -> Node:
    """div(coefficient grad value)"""
    along_x, along_y = gradient(value)
    return derivative(coefficient * along_x, X) + derivative(coefficient * along_y, Y)


def _along(velocity: Vector, value: Node) -> Node:
    return _dot(velocity, gradient(value))


def _dot(a: Vector, b: Vector) -> Node:
    return a[0] * b[0] + a[1] * b[1]


def _difference(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1]


def _as_vector(bound: Formula) -> Vector:
    return bound if isinstance(bound, tuple) else (bound, bound)
