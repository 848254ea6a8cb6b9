"""What a flow's conditions must meet: they hold the fluid, and let out what they let in."""

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.warning import warn
from vemsolve.data import BoolArray, FloatArray, IntArray, evaluate, evaluate_at, is_zero
from vemsolve.errors import InputError
from vemsolve.forms.conditions import Flux, Outflow, Periodic, Slip, Value, edges_of
from vemsolve.problems.incompressible.chambers import Chambers
from vemsolve.problems.pieces import singular
from vemsolve.spaces.field import on_mesh
from vemsolve.spaces.fluxes import data_fluxes, discrete_fluxes
from vemsolve.spaces.space import Space
from vemsolve.spaces.symmetry import is_axisymmetric, surfaces, sweep

# The net flux into a closed domain may be this share of the flux in and out.
NET_FLUX_TOLERANCE = 1e-3
# The mean square share of a rotation's speed that may cross walls which count as round.
ROUNDNESS = 5e-3


def require_held(chambers: Chambers, resisted: BoolArray, name: str, symmetric: bool) -> None:
    """Refuse a chamber that can drift as a whole: no wall holds it and no cell resists."""
    mesh, revolved = chambers.mesh, is_axisymmetric(chambers.mesh)
    walls, slip, periodic = (edges_of(chambers.parts, kind) for kind in (Value, Slip, Periodic))
    nx, ny = mesh.edge_normals[slip].T
    xx, xy, yy = (chambers.total(slip, product) for product in (nx * nx, nx * ny, ny * ny))
    anchored = chambers.total(walls, np.ones(len(walls))) > 0
    anchored[chambers.of_cells[resisted]] = True
    # A body of revolution can move only along its axis.
    wedged = yy > 1e-10 * xx if revolved else xx * yy - xy**2 > 1e-10 * (xx + yy) ** 2
    if not (held := anchored | wedged).all():
        raise singular(mesh, ~held[chambers.of_cells], f"no edge with a given {name}")
    may_turn = (chambers.closed | symmetric) & ~anchored & (not revolved)
    may_turn[chambers.of_edges(periodic)] = False
    for chamber in np.flatnonzero(may_turn):
        if _turns_freely(mesh, slip[chambers.of_edges(slip) == chamber]):
            raise singular(
                mesh, chambers.of_cells == chamber, "round slip walls only, in which it can spin"
            )


def _turns_freely(mesh: Mesh, walls: IntArray) -> bool:
    """Whether some rotation is all but tangent to these walls, as in a disc or a ring."""
    weights, normals = np.sqrt(mesh.edge_lengths[walls])[:, None], mesh.edge_normals[walls]
    middles = mesh.edge_midpoints[walls]
    arms = middles - np.average(middles, 0, weights[:, 0] ** 2)
    across = weights[:, 0] * (arms[:, 0] * normals[:, 1] - arms[:, 1] * normals[:, 0])
    left = across - weights * normals @ np.linalg.lstsq(weights * normals, across)[0]
    return bool(left @ left < ROUNDNESS * np.sum((weights * arms) ** 2))


def check_fluxes(chambers: Chambers, space: Space, values: FloatArray, name: str) -> None:
    """`values` are the unknowns that stand for the given velocities."""
    mesh, total = chambers.mesh, chambers.total
    net, gross, speed, lost = np.zeros((4, chambers.count))
    for condition, edges in chambers.parts:
        if isinstance(condition, Value) and not is_zero(condition.data):
            data, cells = on_mesh(condition.data, mesh), mesh.edge_cells[edges, 0]
            fluxes = data_fluxes(space, data, edges)
            sizes = np.hypot(*evaluate_at(data, mesh.edge_midpoints[edges].T, cells))
            net += total(edges, fluxes, beyond=-1)
            gross += total(edges, abs(fluxes))
            lost += total(edges, abs(fluxes - discrete_fluxes(space, values, edges)))
            speed += total(edges, sizes * surfaces(mesh)[edges])
    slip = edges_of(chambers.parts, Slip)
    lost += total(slip, abs(discrete_fluxes(space, values, slip)))
    round_off = 1e-6 * speed + 1e-12 * _data_scale(chambers)
    leaking = chambers.closed & (abs(net) > NET_FLUX_TOLERANCE * gross + round_off)
    if leaking.any():
        raise InputError(
            f"the boundary values of {name} give a net flux of {-net[leaking][0]:.4g} "
            "into a closed domain: balance them, or make a part of the boundary an outflow"
        )
    if np.any((lost > 0.05 * gross + round_off) & (gross > round_off)):
        warn(f"at order 1 this mesh misses over 5% of the flux of the given {name}: use order 2")


def check_openings(chambers: Chambers, space: Space, fixed: BoolArray) -> None:
    openings = (chambers.outer(e) for c, e in chambers.parts if isinstance(c, Flux | Outflow))
    if any(fixed[space.edge_dofs(edges)].all() for edges in openings if len(edges)):
        warn(
            "at order 1 an open boundary has no node off the walls, so nothing can flow "
            "through it: use order 2 or a finer mesh"
        )


def _data_scale(chambers: Chambers) -> float:
    """A flux typical of the data inside the domain, for data that vanish on its boundary."""
    mesh = chambers.mesh
    some = slice(None, None, 1 + len(mesh.triangles) // 100)
    x, y = mesh.vertices[mesh.triangles[some]].mean(axis=1).T
    with np.errstate(all="ignore"):
        sizes = [
            abs(evaluate(on_mesh(c.data, mesh), x, y, mesh.triangle_cells[some])) * sweep(mesh, x)
            for c, _ in chambers.parts
            if isinstance(c, Value)
        ]
    return mesh.diameter * max((float(np.median(np.nan_to_num(s))) for s in sizes), default=0)
