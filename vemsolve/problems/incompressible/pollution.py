"""The warning that a pressure, which should move nothing, has leaked into the velocity."""

from collections.abc import Callable

import numpy as np

from vemcommon.warning import warn
from vemsolve.forms.assembly import integrate
from vemsolve.forms.context import Cell
from vemsolve.forms.terms import Tensor, square
from vemsolve.spaces.field import Field

# A divergence or a stray flow of this share of the velocity's gradient earns a warning.
POLLUTED = 0.5
# Against the pressure, smaller stresses are round-off.
ROUND_OFF = 1e-11

REMEDY = (
    "set method.space to divergence-free, refine the mesh, or take any hydrostatic part out of "
    "the source"
)


def warn_of_pollution(
    velocity: Field, pressure: Field, sizes: Callable[[Cell], tuple[Tensor, Tensor]]
) -> None:
    """`sizes` gives the viscosity that resists a flow within a cell, and the square of the stress
    that stirs one up where the scheme cannot balance a load by a pressure."""

    def energies(cell: Cell) -> list[Tensor]:
        u = cell.known(velocity)
        # A uniform flow has no gradient to measure against.
        flow = square(u.grad) + square(u.hoop) + square(u.value) / velocity.mesh.diameter**2
        mu, stray = sizes(cell)
        return [mu * square(u.div), stray / mu, mu * flow, square(cell.known(pressure).value) / mu]

    spurious, stirred, flow, level = np.sqrt(integrate(energies, velocity.space).sum(axis=1))
    if spurious > max(POLLUTED * flow, 1e3 * ROUND_OFF * level):
        warn(
            f"the divergence is {spurious / flow:.0%} of the velocity's gradient, so the "
            f"pressure pollutes the velocity: {REMEDY}"
        )
    elif stirred > POLLUTED * flow > ROUND_OFF * level:
        warn(
            "the load is mostly a gradient, and the pressure that balances it pollutes the "
            f"velocity: {REMEDY}"
        )


def unresolved(load: Tensor, cell: Cell, degree: int) -> Tensor:
    """The square of what the load has beyond polynomials of this degree."""
    return square(load - cell.projection(load, degree))
