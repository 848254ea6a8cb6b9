"""How stretched the cells are, and the lengths that a stabilisation must then use."""

from dataclasses import dataclass

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import FloatArray
from vemsolve.forms.context import Cell
from vemsolve.forms.terms import Tensor, square
from vemsolve.spaces.space import Space

# A cell is round up to the first ratio of length to width, and thin from the second on.
ROUND, THIN = 2.0, 4.0
# A mesh is round as a whole if half its cells are within the first, and all within the second.
MOSTLY, AT_MOST = 2.5, 8.0


@dataclass(frozen=True, eq=False)
class Stretch:
    """Each cell as the rectangle that has the same inertia."""

    mesh: Mesh
    frames: FloatArray  # (2, 2, cells): maps that rectangle to a square of side 1
    roundness: FloatArray  # 1 for a round cell, 0 for a thin one
    sizes: FloatArray  # the diameter of a round cell, and of the square that fits in a thin one

    @classmethod
    def of(cls, space: Space, at_most: float = AT_MOST) -> "Stretch":
        frames = np.empty((2, 2, space.mesh.n_cells))
        for batch, element in zip(space.batches, space.elements, strict=True):
            frames[..., batch.cells] = element.basis.frame.transpose(1, 2, 0) / np.sqrt(12)
        (a, b), (c, d) = frames
        inverse_widths = (np.hypot(a + d, b - c) + np.hypot(a - d, b + c)) / 2
        ratios = inverse_widths**2 / abs(a * d - b * c)
        roundness = np.clip(np.log(THIN / ratios) / np.log(THIN / ROUND), 0, 1)
        if ratios.max() <= at_most and np.median(ratios) <= MOSTLY:
            roundness[:] = 1
        diameters = space.mesh.diameters
        narrow = np.minimum(np.sqrt(2) / inverse_widths, diameters)
        return cls(space.mesh, frames, roundness, diameters**roundness * narrow ** (1 - roundness))

    def round(self, cell: Cell) -> Tensor:
        return cell.constant(self.roundness) if self.roundness.min() < 1 else 1.0

    def size(self, cell: Cell) -> Tensor:
        return cell.constant(self.sizes)

    def crossings(self, velocity: Tensor, cell: Cell) -> Tensor:
        """The mean of (|u| / h)², with h a thin cell's extent along the velocity."""
        share = self.round(cell)
        across = cell.mean(square(velocity)) / cell.h**2
        if isinstance(share, float):
            return across
        along = cell.mean(square(cell.constant(self.frames) @ velocity)) / 2
        return share * across + (1 - share) * along
