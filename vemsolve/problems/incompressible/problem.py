"""The declaration that the problems with a velocity and a pressure share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from vemsolve.data import Data, Exact
from vemsolve.forms.conditions import Flux, Outflow, Slip, Value
from vemsolve.forms.norms import norm
from vemsolve.forms.terms import square
from vemsolve.problems.base import Problem
from vemsolve.problems.declaration import Unknown, parameter
from vemsolve.problems.incompressible.boundary import FlowBoundary, levelled, with_walls
from vemsolve.problems.solution import Solution
from vemsolve.spaces.field import Field
from vemsolve.spaces.space import Space

VELOCITY = Unknown(
    (2,),
    symbol=r"\mathbf{u}",
    conditions={"value": Value, "flux": Flux, "slip": Slip, "outflow": Outflow},
    solenoidal=True,
)
PRESSURE = Unknown(symbol="p", conditions={}, source=False, norms=["l2"], l2_gain=0, peaked=True)


@dataclass(frozen=True, kw_only=True)
class FlowProblem(Problem):
    FIELDS: ClassVar[Mapping[str, Unknown]] = {"velocity": VELOCITY, "pressure": PRESSURE}
    READINGS: ClassVar[Mapping[str, str]] = {"fluxes": "flux", "forces": "force"}

    viscosity: Data = parameter(1.0, require="positive", about="μ")

    def flow_boundary(self, velocity: Space, pressure: Space) -> FlowBoundary:
        parts = with_walls(velocity.mesh, self.boundary.get("velocity", ()))
        return FlowBoundary(velocity, pressure, parts, self.viscosity)

    def comparable(self, solution: Solution) -> dict[str, Exact]:
        exact = super().comparable(solution)
        boundary = self.flow_boundary(solution["velocity"].space, solution["pressure"].space)
        for name in (name for name in exact if name.endswith("pressure")):
            exact[name] = levelled(exact[name], solution[name].space, boundary.closed_cells)
        return exact


def divergence(velocity: Field) -> float:
    """‖Π⁰ div u_h‖, which in the divergence-free space is the norm of the divergence itself."""
    return float(norm(lambda cell: square(cell.known(velocity).div), velocity.space))
