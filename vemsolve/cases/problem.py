"""The problem that a case poses on a mesh."""

from collections.abc import Callable, Mapping

import numpy as np

from meshgen.mesh import Mesh, Where
from vemcommon.errors import InputError
from vemcommon.expression import Expression
from vemcommon.expression.calculus import without_noise
from vemsolve.cases.case import BoundaryEntry, Case
from vemsolve.data import Data, Exact, FloatArray, evaluate
from vemsolve.forms.conditions import Condition, Flux, Outflow, Slip, Value
from vemsolve.problems.brinkman import Brinkman
from vemsolve.problems.control import BrinkmanControl
from vemsolve.problems.convection import ConvectionDiffusion
from vemsolve.problems.electrokinetics import StokesPoissonBoltzmann
from vemsolve.problems.flow import NavierStokes
from vemsolve.problems.problem import Problem

PROBLEMS: Mapping[str, Callable[..., Problem]] = {
    "convection-diffusion": ConvectionDiffusion,
    "navier-stokes": NavierStokes,
    "stokes-poisson-boltzmann": StokesPoissonBoltzmann,
    "brinkman": Brinkman,
    "brinkman-control": BrinkmanControl,
}
_SAMPLES = 2000
# Relative to the gradient. It lets constants be typed with seven digits.
_DIVERGENCE_TOLERANCE = 1e-6


def make_problem(case: Case, mesh: Mesh) -> Problem:
    boundary: dict[str, list[Condition]] = {
        field: [Value("all", exact.value)]
        for field, exact in case.exact.items()
        if field in ("solution", "velocity", "adjoint_velocity", "potential")
    }
    for entry in case.boundary:
        conditions = [_condition(entry, where) for where in entry.region.selectors(mesh)]
        boundary.setdefault(entry.field, []).extend(conditions)
    points = _samples(mesh)
    for field in ("velocity", "adjoint_velocity"):
        if field in case.exact:
            with case.places.at("exact", field):
                _check_divergence(case.exact[field], *points)
    try:
        return PROBLEMS[case.problem](
            **case.parameters,
            **case.method,
            source={name: _quietened(load, *points) for name, load in case.source.items()},
            boundary=boundary,
            exact=case.exact,
        )
    except InputError as error:
        raise placed(error, case) from None


def placed(error: InputError, case: Case) -> InputError:
    """A problem's refusal, with the line of the parameter that it begins with."""
    for field in case.source.keys() - (case.content.get("source") or {}).keys():
        if (cause := str(error).removeprefix(f"the source of {field} ")) != str(error):
            return case.places.refusal(
                ("exact", field),
                f"the load derived from it {cause}. If an exponential overflows there, write "
                "the formula with tanh or with exponents that are not positive",
            )
    subject = str(error).partition(" ")[0]
    line = "".join(f":{n}" for n in case.places.marks.get(("parameters", subject), ()))
    return InputError(f"{case.places.source}{line}: {error}")


def _condition(entry: BoundaryEntry, where: Where) -> Condition:
    if entry.kind in ("value", "flux"):
        return (Value if entry.kind == "value" else Flux)(where, entry.data)
    return Slip(where) if entry.kind == "slip" else Outflow(where)


def _samples(mesh: Mesh) -> FloatArray:
    triangles = mesh.triangles[:: len(mesh.triangles) // _SAMPLES + 1]
    # Uneven weights, lest a symmetry of the mesh hide something.
    return (np.array([0.23, 0.31, 0.46]) @ mesh.vertices[triangles]).T


def _quietened(load: Data, x: FloatArray, y: FloatArray) -> Data:
    """The load of a harmonic function is rounding noise, which quadrature would try to resolve."""
    if not isinstance(load, Expression) or load.shape:
        return load
    quiet = Expression((without_noise(*load.components),))
    values = quiet(x, y)
    # It costs several times as much to evaluate, so it serves only where there is noise.
    return quiet if not values.any() or (values != load(x, y)).mean() > 0.01 else load


def _check_divergence(velocity: Exact, x: FloatArray, y: FloatArray) -> None:
    assert velocity.gradient is not None
    gradient = np.nan_to_num(evaluate(velocity.gradient, x, y), posinf=0, neginf=0)
    divergence = gradient[0, 0] + gradient[1, 1]
    worst = np.abs(divergence).argmax()
    if abs(divergence[worst]) > _DIVERGENCE_TOLERANCE * np.abs(gradient).max():
        raise InputError(
            f"not divergence-free: its divergence is {divergence[worst]:.3g} "
            f"at x = {x[worst]:.6g}, y = {y[worst]:.6g}; "
            "write it as [diff(s, y), -diff(s, x)] with a stream function s"
        )
