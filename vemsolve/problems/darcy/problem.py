"""The declaration of Darcy flow, in mixed form."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.errors import InputError
from vemsolve.data import Data, Exact
from vemsolve.forms.arguments import Argument
from vemsolve.forms.conditions import Slip, Value
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.terms import Tensor
from vemsolve.problems.accuracy import less_its_mean
from vemsolve.problems.base import Problem
from vemsolve.problems.darcy.system import DarcySystem
from vemsolve.problems.declaration import Unknown, declare, parameter
from vemsolve.problems.solution import Solution
from vemsolve.problems.symbols import NotGiven, Symbolic, Symbols
from vemsolve.spaces.space import MAX_ORDER, Space, flux_space, polynomials_of

Arguments = tuple[Argument, ...]


@declare("darcy")
class Darcy(Problem):
    """u = −K(∇p − g), ∇·u = f

    The source of `pressure` is f, and that of `velocity` is g. A side is closed unless it has a
    condition. Where both fields have one, that of the pressure holds.
    """

    FIELDS = {
        "velocity": Unknown(
            (2,),
            symbol="u",
            conditions={"value": Value, "closed": Slip},
            norms=("l2",),
            peaked=True,
        ),
        "pressure": Unknown(symbol="p", norms=("l2",)),
    }
    ALTERNATIVES = ("velocity", "pressure")
    LINEAR = True
    ORDERS = range(MAX_ORDER + 1)
    AXISYMMETRIC = True
    READINGS = {"fluxes": "flux"}
    STARTER = Path(__file__).with_name("starter.yaml")

    permeability: Data = parameter(
        shape=[(), (2, 2)], require="definite", about="K, the permeability over the viscosity"
    )
    storage: Data = parameter(0.0, require="non-negative", about="S in S ∂p/∂t, for a run in time")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.point_sources.get("velocity"):
            raise InputError("a well is a point source of the pressure, not of the velocity")

    def spaces(self, mesh: Mesh, order: int) -> Mapping[str, Space]:
        velocity = flux_space(mesh, order)
        return {"velocity": velocity, "pressure": polynomials_of(velocity, order)}

    def discretize(self, mesh: Mesh, order: int) -> DarcySystem:
        return DarcySystem(self, self.spaces(mesh, order))

    def weak_form(self, u: Arguments, v: Arguments, cell: Cell) -> Local:
        """(K⁻¹u, w) − (p, div w), and (div u, q)."""
        (y, p), (w, q) = u, v
        resistance = _inverse(cell.at(self.permeability))
        coupling = cell.integral(y.div * q.value - w.div * p.value)
        if not np.ndim(resistance):
            return cell.mass(y, w, resistance, recipe=self.stabilization) + coupling
        power = cell.integral(resistance @ y.value @ w.value)
        return power + _directed_stabilization(y, w, cell, resistance) + coupling

    def mass_form(self, u: Arguments, v: Arguments, cell: Cell) -> Local:
        return cell.integral(cell.at(self.storage) * u[1].value * v[1].value)

    @classmethod
    def strong_form(cls, field: str, s: Symbols) -> Symbolic:
        if field == "pressure":
            return s["storage"] * s.dt(s.get("pressure")) + s.div(s["velocity"])
        return s.times(_inverse(s["permeability"]), s["velocity"]) + s.grad(s["pressure"])

    @classmethod
    def implied(cls, s: Symbols) -> Mapping[str, Symbolic]:
        if "velocity" in s or "pressure" not in s:
            return {}
        try:
            return {"velocity": -s.times(s["permeability"], s.grad(s["pressure"]))}
        except NotGiven as error:
            raise InputError(f"give exact.velocity too, as {error.name} has no formula") from None

    def comparable(self, solution: Solution) -> dict[str, Exact]:
        exact = super().comparable(solution)
        if "pressure" in exact and solution.diagnostics.get("closed_parts"):
            exact["pressure"] = less_its_mean(exact["pressure"], solution["pressure"].space)
        return exact


def _directed_stabilization(y: Argument, w: Argument, cell: Cell, resistance: Tensor) -> Local:
    """dofi-dofi, with each side weighted by 1 / (n · K n).

    One weight for all sides would hinder the flow along strata as much as that across them.
    """
    edge = cell.boundary
    permeability = _inverse(np.array([[cell.mean(entry) for entry in row] for row in resistance]))
    first, second = ((u.on(edge).trace - u.on(edge).value) @ edge.normal for u in (y, w))
    weight = edge.area / edge.length / (permeability @ edge.normal @ edge.normal)
    return edge.integral(weight * first * second)


def _inverse(permeability: Tensor) -> Tensor:
    """Of values in a form, or of formulas."""
    if not np.ndim(permeability):
        return 1 / permeability
    (xx, xy), (_, yy) = permeability
    determinant = xx * yy - xy * xy
    return np.array([[entry / determinant for entry in row] for row in ((yy, -xy), (-xy, xx))])
