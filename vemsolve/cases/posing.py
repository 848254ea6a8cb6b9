"""The problem that a case poses on a mesh."""

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.errors import InputError
from vemcommon.expression import Expression
from vemcommon.expression.calculus import without_noise
from vemsolve.cases.case import Case
from vemsolve.data import Data, Exact, FloatArray, at_time, bound_to, evaluate
from vemsolve.forms.conditions import Condition, Outflow
from vemsolve.problems.base import Problem
from vemsolve.spaces.symmetry import is_axisymmetric

_SAMPLES = 2000
# Relative to the gradient. It lets constants be typed with seven digits.
_DIVERGENCE_TOLERANCE = 1e-6


def make_problem(case: Case, mesh: Mesh) -> Problem:
    fields = case.fields
    boundary: dict[str, list[Condition]] = {}
    for name, exact in case.exact.items():
        if implied := case.definition.exact_boundary(name, exact, fields[name]):
            boundary[name] = list(implied)
    for entry in case.boundary:
        kind = fields[entry.field].conditions[entry.kind]
        conditions = [kind(where, **entry.arguments) for where in entry.region.selectors(mesh)]
        boundary.setdefault(entry.field, []).extend(conditions)
        if entry.field in (alternatives := case.definition.ALTERNATIVES):
            for other in (name for name in alternatives if name != entry.field):
                boundary.setdefault(other, []).extend(Outflow(own.where) for own in conditions)
    points = _samples(mesh)
    t = case.typical_time
    for name, exact in case.exact.items():
        if fields[name].solenoidal and exact.gradient is not None:
            with case.places.at("exact", name):
                now = Exact(at_time(exact.value, t), at_time(exact.gradient, t))
                _check_divergence(now, mesh, *points)
    try:
        return case.definition(
            **case.parameters,
            **case.method,
            source={name: _quietened(load, t, *points) for name, load in case.source.items()},
            boundary=boundary,
            exact=case.exact,
            point_sources=case.point_sources,
            periodic=case.periodic,
        )
    except InputError as error:
        raise placed(error, case) from None


def placed(error: InputError, case: Case) -> InputError:
    """A problem's refusal, with the line of the parameter that it begins with."""
    for field in case.source.keys() - case.stated("source").keys():
        if (cause := str(error).removeprefix(f"the source of {field} ")) != str(error):
            return case.places.refusal(
                ("exact", field),
                f"the load derived from it {cause}. If an exponential overflows there, write "
                "the formula with tanh or with exponents that are not positive",
            )
    subject = str(error).partition(" ")[0]
    line = "".join(f":{n}" for n in case.places.marks.get(("parameters", subject), ()))
    return InputError(f"{case.places.source}{line}: {error}")


def _samples(mesh: Mesh) -> FloatArray:
    triangles = mesh.triangles[:: len(mesh.triangles) // _SAMPLES + 1]
    # Uneven weights, lest a symmetry of the mesh hide something.
    return (np.array([0.23, 0.31, 0.46]) @ mesh.vertices[triangles]).T


def _quietened(load: Data, t: float, x: FloatArray, y: FloatArray) -> Data:
    """The load of a harmonic function is rounding noise, which quadrature would try to resolve."""
    if not isinstance(load, Expression) or load.shape:
        return load
    quiet = Expression((without_noise(*load.components),))
    values, plain = (evaluate(at_time(own, t), x, y) for own in (quiet, load))
    # It costs several times as much to evaluate, so it serves only where there is noise.
    return quiet if not values.any() or (values != plain).mean() > 0.01 else load


def _check_divergence(field: Exact, mesh: Mesh, x: FloatArray, y: FloatArray) -> None:
    slopes = evaluate(bound_to(field.gradient, mesh), x, y)
    gradient = np.nan_to_num(slopes, posinf=0, neginf=0)
    divergence, curl = gradient[0, 0] + gradient[1, 1], "[diff(s, y), -diff(s, x)]"
    if is_axisymmetric(mesh):
        divergence += evaluate(bound_to(field.value, mesh), x, y)[0] / x
        curl = "[diff(s, y) / x, -diff(s, x) / x]"
    worst = np.abs(divergence).argmax()
    if abs(divergence[worst]) > _DIVERGENCE_TOLERANCE * np.abs(gradient).max():
        raise InputError(
            f"not divergence-free: its divergence is {divergence[worst]:.3g} "
            f"at x = {x[worst]:.6g}, y = {y[worst]:.6g}; "
            f"write it as {curl} with a stream function s"
        )
