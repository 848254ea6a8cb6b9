"""The declaration that the problems with a velocity and a pressure share."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from meshgen.mesh import Mesh
from vemcommon.warning import warn
from vemsolve.data import Data, Exact, is_constant
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import extremes
from vemsolve.forms.conditions import Flux, Outflow, Slip, Value
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.norms import norm
from vemsolve.forms.stabilization import Recipe
from vemsolve.forms.terms import square
from vemsolve.problems.base import Problem
from vemsolve.problems.declaration import Unknown, parameter, setting
from vemsolve.problems.incompressible.boundary import FlowBoundary, levelled, with_walls
from vemsolve.problems.incompressible.chambers import Chambers
from vemsolve.problems.incompressible.viscous import Viscous
from vemsolve.problems.solution import Solution
from vemsolve.problems.symbols import Symbolic, Symbols
from vemsolve.spaces.field import Field
from vemsolve.spaces.space import Space

VELOCITY = Unknown(
    (2,),
    symbol=r"\mathbf{u}",
    conditions={"value": Value, "flux": Flux, "slip": Slip, "outflow": Outflow},
    solenoidal=True,
)
PRESSURE = Unknown(symbol="p", conditions={}, source=False, norms=["l2"], l2_gain=0, peaked=True)

# A viscosity whose greatest value is within this factor of its least counts as constant.
UNIFORM = 1.001


@dataclass(frozen=True, kw_only=True)
class FlowProblem(Problem):
    FIELDS: ClassVar[Mapping[str, Unknown]] = {"velocity": VELOCITY, "pressure": PRESSURE}
    AXISYMMETRIC: ClassVar[bool] = True

    viscosity: Data = parameter(1.0, require="positive", about="μ")
    stress: str | None = setting(
        None,
        choices=("gradient", "symmetric"),
        about="the viscous stress: μ∇u, which is the default, or a fluid's own 2με(u)",
    )

    @cached_property
    def viscous(self) -> Viscous:
        return Viscous(self.viscosity, self.stress == "symmetric")

    def chambers(self, mesh: Mesh) -> Chambers:
        return Chambers(mesh, with_walls(mesh, self.conditions("velocity")))

    def flow_boundary(self, velocity: Space, pressure: Space) -> FlowBoundary:
        if self.stress is None and not is_constant(self.viscosity):
            least, greatest = extremes(lambda cell: cell.at(self.viscosity), velocity)
            if greatest.max() > UNIFORM * least.min():
                warn(
                    "the viscosity varies, and then the default stress μ∇u is not a fluid's: set "
                    "method.stress to symmetric, or to gradient if μ∇u is what you mean"
                )
        return FlowBoundary(velocity, pressure, self.chambers(velocity.mesh).parts, self.viscous)

    def comparable(self, solution: Solution) -> dict[str, Exact]:
        exact, chambers = super().comparable(solution), self.chambers(solution.mesh)
        for name in (name for name in exact if name.endswith("pressure")):
            exact[name] = levelled(exact[name], solution[name].space, chambers)
        return exact


def momentum_form(
    u: Argument, v: Argument, cell: Cell, density: Data, robust: bool, recipe: Recipe
) -> Local:
    """(ρu, v). A `robust` scheme takes its reconstructions, as it does for every force."""
    weight = cell.at(density)
    if not robust:
        return cell.mass(u, v, weight, recipe=recipe)
    rest = cell.stabilization(u, v, weight * cell.area, recipe=recipe, projector="l2")
    return cell.integral(weight * (u.reconstructed @ v.reconstructed)) + rest


def stokes_operator(s: Symbols, velocity: Symbolic, pressure: Symbolic) -> Symbolic:
    """∇p − div stress(u)"""
    mu, rate, around = s["viscosity"], s.grad(velocity), s.hoop(velocity)
    if s.method.get("stress") == "symmetric":
        rate, around = rate + rate.T, 2 * around
    return s.grad(pressure) - s.div(mu * rate, mu * around)


def divergence(velocity: Field) -> float:
    """‖Π⁰ div u_h‖, which in the divergence-free space is the norm of the divergence itself."""
    return float(norm(lambda cell: square(cell.known(velocity).div), velocity.space))
