"""Warnings of answers that the mesh does not allow to be right."""

from collections.abc import Callable

import numpy as np

from vemcommon.warning import collected_warnings, warn
from vemsolve.data import IntArray, evaluate_at
from vemsolve.errors import SolveError
from vemsolve.forms.assembly import integrate
from vemsolve.forms.context import Cell
from vemsolve.forms.terms import Tensor, square
from vemsolve.problems.convection.supg import Supg
from vemsolve.problems.diffusion import isotropic_part
from vemsolve.spaces.field import AnyField, Field
from vemsolve.spaces.space import MAX_ORDER

# A cell may be this many times order^1.5 as thick as a layer.
THICKEST = 2.0
# The share of the reaction that the source must leave unbalanced on a wall for a layer to form.
UNBALANCED = 0.2
# Locking is looked for if an isotropic medium would hold so many times the energy, and found if
# the next order moves the solution by this share of its range.
SUSPECT, LOCKED = 10.0, 0.02


def check_reaction_layers(scheme: Supg, solution: Field, given: IntArray) -> None:
    """On edges with a given value, a strong reaction makes a layer √(ε/δ) thick."""
    mesh, cells = solution.mesh, solution.mesh.edge_cells[given, 0]
    rate = scheme.mean_reaction[cells]
    if not rate.any():
        return
    heights = mesh.centroids[cells] - mesh.edge_midpoints[given]
    thickness = 2 * abs((heights * mesh.edge_normals[given]).sum(axis=1))
    layer = np.sqrt(scheme.mean_diffusion[cells] / np.where(rate > 0, rate, np.nan))
    coarse = thickness > THICKEST * solution.space.order**1.5 * layer
    if not (coarse := coarse & (rate * thickness > scheme.speed[cells])).any():
        return
    given, cells, rate, layer = given[coarse], cells[coarse], rate[coarse], layer[coarse]
    inside = mesh.edge_midpoints[given] + 0.1 * heights[coarse]
    balanced = evaluate_at(scheme.source, inside.T, cells) / rate
    misfit = abs(solution.trace(given, np.array([0.5]))[:, 0] - balanced)
    if misfit[worst := misfit.argmax()] > UNBALANCED * abs(solution.vertex_values).max():
        x, y = mesh.edge_midpoints[given[worst]]
        warn(
            f"the reaction makes a layer {layer[worst]:.2g} thick near ({x:.4g}, {y:.4g}), far "
            "thinner than the cells, so values and fluxes there are wrong: add mesh.layers along "
            f"that boundary, with `first` about {layer[worst] / 4:.1g}"
        )


def check_locking(scheme: Supg, solution: Field, finer: Callable[[int], AnyField]) -> None:
    """Cells that do not follow a strong anisotropy carry its stiffness into the weak direction.

    Whether that matters depends on the conditions, so only a solve at the next order can tell.
    """
    mesh, order = solution.mesh, solution.space.order
    if evaluate_at(scheme.diffusion, mesh.centroids[:1].T, np.zeros(1, int)).ndim == 1:
        return

    def energies(cell: Cell) -> list[Tensor]:
        matrix, gradient = cell.at(scheme.diffusion), cell.known(solution).grad
        return [isotropic_part(matrix) * square(gradient), matrix @ gradient @ gradient]

    isotropic, true = integrate(energies, solution.space).sum(axis=1)
    leak = isotropic * (mesh.h / mesh.diameter) ** (2 * order)
    if order == MAX_ORDER or isotropic <= SUSPECT * true or leak <= LOCKED / SUSPECT * true:
        return
    try:
        with collected_warnings(withheld=True):
            better = finer(order + 1).cell_means
        change = abs(better - solution.cell_means).max() / np.ptp(better)
        outcome = f"moves the solution by {change:.0%}"
    except SolveError:
        change, outcome = np.inf, "cannot be solved for a check"
    if change > LOCKED:
        warn(
            f"the diffusion is so anisotropic that these cells may lock: order {order + 1} "
            f"{outcome}. Raise the order, or take cells that follow its directions"
        )
