"""Narrow gaps whose polygons are longer than the gap is wide.

There a tiny velocity across the gap carries the whole flux through a slanted side. The projections
do not see it, and the usual stabilisation charges it too little, so the pressure would leak away.
Triangles and quadrilaterals have no such modes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vemsolve.data import Data, FloatArray
from vemsolve.forms.arguments import Argument
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.stabilization import Recipe
from vemsolve.problems.stretch import Stretch


@dataclass(frozen=True, eq=False)
class Gaps:
    stretch: Stretch
    viscosity: Data
    recipe: Recipe

    @cached_property
    def _weights(self) -> FloatArray:
        """About each cell's length over its width, in full once it is three gaps long."""
        mesh = self.stretch.mesh
        gap = 2 * mesh.areas.sum() / mesh.edge_lengths[mesh.boundary_edges].sum()
        shares = np.clip((mesh.diameters / gap - 1) / 2, 0, 1) * (mesh.cell_sizes > 4)
        return shares * (mesh.diameters / self.stretch.sizes - 1)

    def stabilization(self, u: Argument, v: Argument, cell: Cell) -> Local:
        """The energy that those modes would have if the cell were squeezed to a round one."""
        if not self._weights.any():
            return Local()
        weight = cell.mean(cell.at(self.viscosity)) * cell.constant(self._weights)
        edge = cell.boundary
        first, second = ((w.trace - w.value) @ edge.normal for w in (u.on(edge), v.on(edge)))
        unseen = edge.integral(weight * edge.length / self.stretch.size(cell) ** 2 * first * second)
        return unseen + cell.stabilization(u, v, weight, recipe=self.recipe)
