"""What the problems with a velocity and a pressure share."""

from dataclasses import dataclass

from vemsolve.data import Data, Exact, checked
from vemsolve.forms.norms import norm
from vemsolve.forms.terms import square
from vemsolve.problems.incompressible import FlowBoundary, levelled
from vemsolve.problems.problem import Problem
from vemsolve.problems.solution import Solution
from vemsolve.spaces.field import Field
from vemsolve.spaces.space import Space


@dataclass(frozen=True, kw_only=True)
class FlowProblem(Problem):
    viscosity: Data = 1.0

    @property
    def _viscosity(self) -> Data:
        return checked("viscosity", self.viscosity, require="positive")

    def _flow_boundary(self, velocity: Space, pressure: Space) -> FlowBoundary:
        parts = self._parts(velocity.mesh, "velocity")
        return FlowBoundary(velocity, pressure, parts, self._viscosity)

    def _comparable(self, solution: Solution) -> dict[str, Exact]:
        exact = super()._comparable(solution)
        boundary = self._flow_boundary(solution["velocity"].space, solution["pressure"].space)
        for name in {"pressure", "adjoint_pressure"} & set(exact):
            exact[name] = levelled(exact[name], solution[name].space, boundary.closed_cells)
        return exact


def divergence(velocity: Field) -> float:
    """‖Π⁰ div u_h‖, which in the divergence-free space is the norm of the divergence itself."""
    return float(norm(lambda cell: square(cell.known(velocity).div), velocity.space))
